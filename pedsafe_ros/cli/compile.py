"""`pedsafe compile`"""

from argparse import ArgumentParser, Namespace

from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from pedsafe_ros.runtime.offline import OfflineHost
from pedsafe_ros.runtime.wiring import NODES

_WITHOUT_KERNELS = ("person_detector", "video_decoder")  # and they need a model, or an extra


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "Otherwise each node does so at its first start."


def run(arguments: Namespace) -> None:
    nodes = [name for name in NODES if name not in _WITHOUT_KERNELS]
    with logging_redirect_tqdm():
        for name in tqdm(nodes, "compiling", unit=" nodes", leave=False, disable=None):
            OfflineHost([name])  # a node compiles all that it needs as it is made
    print("The nodes are compiled.")
