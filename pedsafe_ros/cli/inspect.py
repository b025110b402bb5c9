"""`pedsafe inspect`: what a bag really holds, and which nodes it can feed."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from pedsafe_ros.cli.bag_options import add_topic_option, with_topics
from pedsafe_ros.cli.columns import print_columns
from pedsafe_ros.recordings.bags import Bag, open_bag
from pedsafe_ros.recordings.clocks import Clocks
from pedsafe_ros.recordings.inputs import NO_NODE, Inputs, questions
from pedsafe_ros.recordings.search import find_inputs
from pedsafe_ros.runtime.config import Config, load_config
from pedsafe_ros.runtime.timing import Timing


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="a bag's folder, or one of its files")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--config", type=Path, metavar="FILE", help="use its choice of topics")
    add_topic_option(parser)


def run(arguments: Namespace) -> None:
    config = with_topics(load_config(arguments.config), arguments)
    with open_bag(arguments.bag) as bag:
        facts = _facts(bag, config)
    if arguments.json:
        print(json.dumps(facts, indent=2))
    else:
        _print(facts)


def _facts(bag: Bag, config: Config) -> dict[str, Any]:
    inputs = find_inputs(bag, config)
    timings, whole = _read_whole(bag, inputs)
    return {
        "messages": whole.count,
        "start": round(whole.first, 6) if whole.count else None,
        "duration": round(whole.last - whole.first, 6),
        "files": [file.name for file in bag.files],
        "topics": {
            name: {
                "type": info.type,
                "messages": timings[name].count,
                "undecodable": info.undecodable,
                "rate": round(timings[name].rate, 3),
                "longest_gap": round(timings[name].longest_gap, 6),
            }
            for name, info in sorted(bag.topics.items())
        },
        "inputs": inputs.chosen,
        "ambiguous": inputs.ambiguous,
        "sources": inputs.topics_by_source(),
        "nodes": inputs.nodes(),
        "losses": bag.losses(),
        "notes": inputs.notes,
    }


def _read_whole(bag: Bag, inputs: Inputs) -> tuple[dict[str, Timing], Timing]:
    timings, whole = {name: Timing() for name in bag.topics}, Timing()
    total = sum(info.messages for info in bag.topics.values())
    used, clocks = set(inputs.chosen.values()), Clocks(inputs.detector_topics())
    records = tqdm(bag.attempts(), total=total, unit=" messages", disable=None, leave=False)
    for record in clocks.align(r if r.topic in used else r._replace(message=None) for r in records):
        timings[record.topic].add(record.time)
        whole.add(record.time)
    inputs.notes += clocks.notes()
    return timings, whole


def _print(facts: dict[str, Any]) -> None:
    print(
        f"{facts['messages']} messages on {len(facts['topics'])} topics over "
        f"{facts['duration']:.1f} s, in {', '.join(facts['files'])}\n"
    )
    names = {source: name for name, source in facts["inputs"].items()}
    rows = [
        (
            topic,
            row["type"],
            row["messages"],
            row["undecodable"],
            row["rate"],
            row["longest_gap"],
            names.get(topic, ""),
        )
        for topic, row in facts["topics"].items()
    ]
    print_columns([("topic", "type", "messages", "undecodable", "Hz", "gap s", "input"), *rows])
    print(f"\nIt feeds {', '.join(facts['nodes'])}." if facts["nodes"] else f"\nIt {NO_NODE}.")
    for line in (*questions(facts["ambiguous"]), *facts["notes"]):
        print(f"Note: {line}")
