"""`pedsafe get-model`: downloads the detector's weights into the cache."""

from argparse import ArgumentParser, Namespace

from pedsafe_ros.formats.models import MODEL_SHA256, MODEL_URL, download_model


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--url", default=MODEL_URL, help="a mirror (default: YOLOX's own release)")
    parser.add_argument("--sha256", default=MODEL_SHA256, help="the checksum, for another file")


def run(arguments: Namespace) -> None:
    print(download_model(arguments.url, arguments.sha256.lower()))
