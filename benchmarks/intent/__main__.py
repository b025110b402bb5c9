"""Crossing intent against its baselines."""

from benchmarks.common import parts_parser
from benchmarks.intent import among_cars, decisions, motion, positions, shipped, speed, waiting

PARTS = {
    "positions": positions.main,
    "among-cars": among_cars.main,
    "motion": motion.main,
    "waiting": waiting.main,
    "decisions": decisions.main,
    "speed": speed.main,
}


def main() -> None:
    parser = parts_parser("intent", __doc__, PARTS)
    parser.add_argument("--fit-shipped", action="store_true", help="write config/intent_model.yaml")
    arguments = parser.parse_args()
    if arguments.fit_shipped:
        shipped.main()
        return
    for part in arguments.parts:
        PARTS[part]()


if __name__ == "__main__":
    main()
