"""One HTML file for any bag. It needs no network and no other file."""

import base64
import gzip
import json
from datetime import datetime, timezone
from hashlib import sha256
from pathlib import Path
from string import Template

from pedsafe_ros.view import palette, sections
from pedsafe_ros.view.digest import Digest
from pedsafe_ros.view.film import css
from pedsafe_ros.view.markup import join, tag
from pedsafe_ros.view.shapes import Color

_WEB = Path(__file__).parent / "web"
_SCRIPTS = ("canvas.js", "map.js", "charts.js", "player.js")
_CALENDAR = (1e8, 1e10)  # s; a time outside this range is a simulator's or a computer's uptime


def report_page(digest: Digest) -> str:
    script = "\n".join(_asset(name) for name in _SCRIPTS)
    colors = {name: value for name, value in vars(palette).items() if isinstance(value, Color)}
    return Template(_asset("report.html")).substitute(
        name=join([digest.name]),
        summary=join([_summary(digest)]),
        notes=join(tag("p", note, class_="note") for note in digest.notes),
        headlines=sections.headlines(digest),
        street="present" if digest.has_street else "absent",
        warnings=sections.warnings(digest.episodes),
        errors=sections.errors(digest.scores),
        health=sections.health(digest),
        colors="".join(f"--{name.lower()}:{css(color)};" for name, color in colors.items()),
        style=_asset("report.css"),
        data=_packed(digest),
        script=script,
        script_hash=base64.b64encode(sha256(script.encode()).digest()).decode(),
    )


def _summary(digest: Digest) -> str:
    count = sum(topic.count for topic in digest.activity.values())
    text = f"{digest.duration:,.1f} s, {count:,} messages on {len(digest.topics)} topics"
    if _CALENDAR[0] < digest.start < _CALENDAR[1]:
        start = datetime.fromtimestamp(digest.start, timezone.utc)
        text += f", from {start:%Y-%m-%d %H:%M:%S} UTC"
    return text


def _packed(digest: Digest) -> str:
    """What the scripts show. As base64 it can hold nothing that ends its element."""
    parts = {
        "duration": json.dumps(round(digest.duration, 3)),
        "levelNames": json.dumps(palette.LEVEL_NAMES),
        "levels": json.dumps(digest.episodes.runs()),
        "plots": json.dumps(digest.plots.as_json()),
        "frames": digest.film.frames_json(),
        "pictures": digest.film.pictures_json(),
    }
    whole = "{" + ",".join(f'"{name}":{value}' for name, value in parts.items()) + "}"
    return base64.b64encode(gzip.compress(whole.encode(), 6, mtime=0)).decode()


def _asset(name: str) -> str:
    return (_WEB / name).read_text(encoding="utf-8")
