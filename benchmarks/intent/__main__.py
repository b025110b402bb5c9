"""`python -m benchmarks.intent [PART...]`."""

from argparse import ArgumentParser

from benchmarks.intent import among_cars, decisions, motion, positions, shipped, speed, waiting

PARTS = {
    "positions": positions.main,
    "among-cars": among_cars.main,
    "motion": motion.main,
    "waiting": waiting.main,
    "decisions": decisions.main,
    "speed": speed.main,
}

if __name__ == "__main__":
    parser = ArgumentParser(description="Crossing intent against its baselines.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; default all")
    parser.add_argument("--fit-shipped", action="store_true", help="write config/intent_model.yaml")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}")
    if arguments.fit_shipped:
        shipped.main()
    else:
        for part in arguments.parts or PARTS:
            PARTS[part]()
