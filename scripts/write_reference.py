"""Writes docs/reference.md from the code. A test fails when the two differ."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pedsafe_ros.parameters import limits_of, unit_of
from pedsafe_ros.resources import MSG_DIR
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.wiring import NODES, node_class

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
INTRODUCTION = """# Reference

Every topic, parameter and message. `./run ros python scripts/write_reference.py` writes this page
from the code; do not edit it. `./run COMMAND --help` describes each command.
"""


def reference() -> str:
    return "\n".join([INTRODUCTION, *_topics(), *_nodes(), *_messages()])


def _topics() -> Iterator[str]:
    yield "## Topics\n"
    yield "Names without a leading slash are relative to the vehicle's namespace. Delivery is how"
    yield "the nodes subscribe; they publish reliably. Every node also publishes `/diagnostics`.\n"
    classes = [node_class(name) for name in NODES]
    yield from _table(
        ["Topic", "Type", "Holds", "From", "To", "Delivery"],
        (
            [
                f"`{topic.name}`",
                f"`{topic.type.replace('/msg/', '/')}`",
                topic.description,
                ", ".join(c.name for c in classes if topic in c.outputs),
                ", ".join(c.name for c in classes if any(i.topic == topic for i in c.inputs())),
                topic.delivery.value,
            ]
            for topic in topics.ALL.values()
        ),
    )


def _nodes() -> Iterator[str]:
    yield "## Parameters\n"
    yield "They are read at start-up. A relative path in a config file is relative to that file.\n"
    for name in NODES:
        node = node_class(name)
        yield f"### {name}\n"
        yield f"{(sys.modules[node.__module__].__doc__ or '').splitlines()[0]}\n"
        yield from _table(
            ["Parameter", "Default", "Unit", "Allowed", "Meaning"],
            (
                [f"`{key}`", _value(f.default), unit_of(f), limits_of(f), f.description or ""]
                for key, f in node.Settings.model_fields.items()
            ),
        )
        for preset, values in node.Settings.presets.items():
            if values:
                changes = ", ".join(f"`{key}` {_value(value)}" for key, value in values.items())
                yield f"`preset: {preset}` changes these defaults: {changes}.\n"


def _messages() -> Iterator[str]:
    yield "## Messages\n"
    for path in sorted(MSG_DIR.glob("*.msg")):
        yield f"### {path.stem}\n\n```\n{path.read_text()}```\n"


def _value(value: object) -> str:
    return f"`{json.dumps(round(value, 6) if isinstance(value, float) else value)}`"


def _table(names: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    for row in (names, ["---"] * len(names), *rows):
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |"
    yield ""


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
