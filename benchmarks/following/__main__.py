"""Run the parts named, or all of them."""

from argparse import ArgumentParser
from pathlib import Path

from benchmarks.following import drivers, prediction, speed, travel
from benchmarks.following.runs import fitted, human, load_logs
from pedsafe_ros.formats.driver_profile import write_profile

PARTS = {
    "prediction": prediction.compare,
    "sparse": prediction.sparse,
    "drivers": drivers.run,
    "travel": travel.run,
    "speed": speed.run,
}


def main() -> None:
    parser = ArgumentParser(prog="benchmark following", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument(
        "--write-profile", type=Path, metavar="YAML", help="only fit the shipped profile anew"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part {unknown.pop()}; there are {', '.join(PARTS)}")
    if arguments.write_profile:
        write_profile(arguments.write_profile, fitted(tuple(filter(human, load_logs()))))
        return
    for part in arguments.parts or PARTS:
        PARTS[part]()


if __name__ == "__main__":
    main()
