"""Answers `ros/launch_request.py`: which nodes a launch file starts, and with what arguments."""

import json
import sys
from pathlib import Path

from pedsafe_ros.cli.main import explained, log_to_terminal
from pedsafe_ros.errors import InputError
from pedsafe_ros.recordings.bags import open_bag
from pedsafe_ros.recordings.candidates import BOXES, IMAGES, OBJECTS
from pedsafe_ros.recordings.inputs import ANTENNA, INPUTS, Inputs, with_topics
from pedsafe_ros.recordings.search import require_inputs
from pedsafe_ros.ros.launch_request import AUTO, ONE_PROCESS, Plan
from pedsafe_ros.ros.processes import full_namespace, processes_for
from pedsafe_ros.runtime.config import EVERY_NODE, SOURCE_LISTS, Config, check_sources, load_config
from pedsafe_ros.runtime.graph import vehicle_graph
from pedsafe_ros.runtime.topics import VIDEOS, Topic
from pedsafe_ros.runtime.wiring import nodes_for, split_name
from pedsafe_ros.sensors import SENSORS

Arguments = dict[str, str]

_INPUTS = {"camera": (*IMAGES, *BOXES), "video": VIDEOS, "objects": OBJECTS, "antenna": ANTENNA}


def vehicle(arguments: Arguments) -> Plan:
    said = {name: arguments[name] == "true" for name in SENSORS if arguments[name] != AUTO}
    names, config = vehicle_graph(_config(arguments), said)
    sim_time, together = (arguments[name] == "true" for name in ("use_sim_time", ONE_PROCESS))
    return Plan(processes_for(names, config, sim_time, together), [])


def replay(arguments: Arguments) -> Plan:
    """The nodes that the bag can feed, and a player that waits for them."""
    left_out = [topic for s, group in _INPUTS.items() if arguments[s] == "false" for topic in group]
    config = _config(arguments)
    config = with_topics(config, {n: "" for topic in left_out for n in _names(topic, config)})
    bag_path = Path(arguments["bag"]).expanduser().absolute()
    with open_bag(bag_path) as bag:
        inputs = require_inputs(bag, config)
    kinds = nodes_for([name for name in SENSORS if arguments[name] != "false"])
    names = [name for name in inputs.nodes() if split_name(name)[0] in kinds]
    if not names:
        raise InputError(f"{bag_path}: feeds no node; see `pedsafe inspect`")
    together = arguments[ONE_PROCESS] == "true"
    processes = processes_for(names, inputs.configured(config), sim_time=True, one_process=together)
    play = ["play", str(bag_path), "--inputs", "--rate", arguments["rate"]]
    play += ["--namespace", arguments["namespace"], "--wait-for", *(p.name for p in processes)]
    play += [f"--topic={name}={source}" for name, source in _choices(config, inputs).items()]
    play += ["--loop"] if arguments["loop"] == "true" else []
    return Plan(processes, play)


def demo(arguments: Arguments) -> Plan:
    from pedsafe_ros.cli.demo import write_demo_input  # slow to import

    bag, site = write_demo_input(Path(arguments["output"]).expanduser())
    return replay({**arguments, "bag": str(bag), "site": arguments["site"] or str(site)})


def _config(arguments: Arguments) -> Config:
    path, site = arguments["config"], arguments["site"]
    config = load_config(Path(path).expanduser() if path else None)
    lists = {key: arguments[key].replace(",", " ").split() or None for key in SOURCE_LISTS.values()}
    config = config.with_values(EVERY_NODE, **lists)
    check_sources(config)
    return config.with_values(EVERY_NODE, site=str(Path(site).expanduser()) if site else None)


def _names(topic: Topic, config: Config) -> set[str]:
    sources = config.source_names(topic.kind) if topic.kind else []
    return {topic.name, *(topic.of(source).name for source in sources)}


def _choices(config: Config, inputs: Inputs) -> dict[str, str]:
    """So that the player takes just what the nodes were started for."""
    return {name: "" for name in INPUTS if config.topic_choices.get(name) == ""} | inputs.chosen


def main(kind: str, request: str) -> None:
    log_to_terminal()
    arguments = json.loads(request)
    try:
        full_namespace(arguments["namespace"])
        answer = {"vehicle": vehicle, "replay": replay, "demo": demo}[kind](arguments)._asdict()
    except (InputError, OSError) as error:
        answer = {"error": explained(error)}
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
