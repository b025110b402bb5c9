"""All that a program may rely on, as sorted lines of facts.

At a release, run this file and store its output as test/fixtures/releases/COMMIT/interface.txt.
"""

import inspect
import re
from argparse import _SubParsersAction
from importlib import import_module

from pedsafe_ros.cli.main import COMMANDS, _parser
from pedsafe_ros.parameters import limits_of, unit_of
from pedsafe_ros.resources import MSG_DIR
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.messages import builtin_types
from pedsafe_ros.runtime.wiring import NODES, node_class
from pedsafe_ros.sensors import SENSORS

# What the manual lists as stable, and what its example of a node imports
API = {
    "io.bags": "open_bag BagWriter BagWriter.write",
    "runtime.messages": "Record new header time_of MAP Message",
    "runtime.config": "load_config",
    "runtime.offline": "OfflineHost OfflineHost.run OfflineHost.feed",
    "runtime.replay": "replay",
    "errors": "InputError BadMessage",
    "ego.state": "EgoHistory EgoHistory.add EgoHistory.at",
    "parameters": "Parameters parameter",
    "runtime.convert.ego": "ego_from_message",
    "runtime.convert.tracks": "ground_tracks_from_message",
    "runtime.node": "Host Node Node.publish Node.now on every",
}


def facts():
    return sorted({*_python(), *_messages(), *_graph(), *_commands(), *_launch_arguments()})


def _python():
    for module, names in API.items():
        for name in names.split():
            found = import_module(f"pedsafe_ros.{module}")
            for part in name.split("."):
                found = getattr(found, part)
            yield f"python {module}.{name}"
            if name in ("Message", "Host", "Parameters", "MAP", "InputError", "BadMessage"):
                continue
            parameters = inspect.signature(found).parameters.values()
            required = [p.name for p in parameters if p.default is p.empty]
            yield f"python {module}.{name} requires {' '.join(required)}"
            for index, p in enumerate(parameters):
                place = index if p.kind <= p.POSITIONAL_OR_KEYWORD else p.kind.name
                yield f"python {module}.{name} takes {p.name} at {place}"


def _messages():
    """ROS cannot play a bag across any change of fields, so they are one fact."""
    for path in MSG_DIR.glob("*.msg"):
        constants, _ = builtin_types().store.fielddefs[f"pedsafe_ros/msg/{path.stem}"]
        lines = (" ".join(line.partition("#")[0].split()) for line in path.read_text().splitlines())
        yield f"message {path.stem}: {', '.join(x for x in lines if x and '=' not in x)}"
        yield from (f"message {path.stem}.{name} = {value}" for name, _, value in constants)


def _graph():
    for topic in topics.ALL.values():
        yield f"topic {topic.name}: {topic.type}, latched: {topics.is_latched(topic.name)}"
    for name in NODES:
        node = node_class(name)
        yield from (f"node {name} publishes {topic.name}" for topic in node.outputs)
        yield from (f"node {name} reads {found.topic.name}" for found in node.inputs())
        for key, field in node.Settings.model_fields.items():
            kind = type(field.default).__name__
            yield f"node {name} takes {key}: {kind} [{unit_of(field)}] {limits_of(field)}".strip()


def _commands():
    for command in COMMANDS:
        parser = _parser(command.split())
        for word in command.split():
            (choices,) = (a.choices for a in parser._actions if isinstance(a, _SubParsersAction))
            parser = choices[word]
        yield f"command {command} requires {[a.dest for a in parser._actions if a.required]}"
        for action in parser._actions:
            for name in action.option_strings or [action.dest]:
                yield f"command {command} takes {name}, nargs {action.nargs}"
                yield from (f"command {command} takes {name} {c}" for c in action.choices or ())


def _launch_arguments():
    """Read from the sources, since `launch` has no wheel."""
    root = MSG_DIR.parent
    for path in [*root.glob("launch/*.launch.py"), *root.glob("pedsafe_ros/*/launching.py")]:
        names = re.findall(r'\bargument\(\s*"(\w+)"', path.read_text())
        yield from (f"launch {path.name} takes {name}" for name in names)
    yield from (f"launch launching.py takes {name}" for name in SENSORS)


if __name__ == "__main__":
    print("\n".join(facts()))
