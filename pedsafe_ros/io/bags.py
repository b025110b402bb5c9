"""A released import path."""

from pedsafe_ros.recordings.bags import Bag, BagWriter, open_bag

__all__ = ["Bag", "BagWriter", "open_bag"]
