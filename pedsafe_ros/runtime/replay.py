"""A released import path."""

from pedsafe_ros.recordings.replay import Outcome, replay

__all__ = ["Outcome", "replay"]
