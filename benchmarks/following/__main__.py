"""Car following and travel time, on real platoons."""

from pathlib import Path

from benchmarks.common import parts_parser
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
    parser = parts_parser("following", __doc__, PARTS)
    parser.add_argument(
        "--write-profile", type=Path, metavar="YAML", help="only fit the shipped profile anew"
    )
    arguments = parser.parse_args()
    if arguments.write_profile:
        write_profile(arguments.write_profile, fitted(tuple(filter(human, load_logs()))))
        return
    for part in arguments.parts:
        PARTS[part]()


if __name__ == "__main__":
    main()
