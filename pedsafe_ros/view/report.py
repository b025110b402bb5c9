"""One HTML file for any bag. It needs no network and no other file."""

import base64
import gzip
import json
from datetime import datetime, timezone
from hashlib import sha256
from pathlib import Path
from string import Template

from pedsafe_ros.view import palette, sections
from pedsafe_ros.view.frame import css
from pedsafe_ros.view.markup import join, tag
from pedsafe_ros.view.shapes import Color
from pedsafe_ros.view.summary import Summary

_WEB = Path(__file__).parent / "web"
_SCRIPTS = ("canvas.js", "map.js", "legend.js", "charts.js", "player.js")
_GZIP_LEVEL = 5  # 6 saves few bytes, and takes twice as long
_CALENDAR = (1e8, 1e10)  # s; a time outside this range is a simulator's or a computer's uptime


def report_page(summary: Summary) -> str:
    script = "\n".join(_asset(name) for name in _SCRIPTS)
    colors = {name: value for name, value in vars(palette).items() if isinstance(value, Color)}
    return Template(_asset("report.html")).substitute(
        name=join([summary.name]),
        summary=join([_subtitle(summary)]),
        simulated=sections.simulated(summary.provenance),
        notes=join(tag("p", note, class_="note") for note in summary.notes),
        headlines=sections.headlines(summary),
        street="present" if summary.has_street else "absent",
        warnings=sections.warnings(summary.episodes),
        unknown=sections.unknown(summary.levels),
        errors=sections.errors(summary.scores),
        health=sections.health(summary),
        colors="".join(f"--{name.lower()}:{css(color)};" for name, color in colors.items()),
        style=_asset("report.css"),
        data=_packed(summary),
        script=script,
        script_hash=base64.b64encode(sha256(script.encode()).digest()).decode(),
    )


def _subtitle(summary: Summary) -> str:
    activity = summary.activity
    count = sum(topic.count for topic in activity.topics.values())
    text = f"{activity.duration:,.1f} s, {count:,} messages on {len(activity.types)} topics"
    if _CALENDAR[0] < activity.start < _CALENDAR[1]:
        start = datetime.fromtimestamp(activity.start, timezone.utc)
        text += f", from {start:%Y-%m-%d %H:%M:%S} UTC"
    return text


def _packed(summary: Summary) -> str:
    """What the scripts show. As base64 it can hold nothing that ends its element."""
    parts = {
        "duration": json.dumps(round(summary.activity.duration, 3)),
        "levelNames": json.dumps(palette.LEVEL_NAMES),
        "levels": json.dumps(summary.episodes.runs()),
        "plots": json.dumps(summary.plots.as_json()),
        "frames": summary.film.frames_json(),
        "pictures": summary.film.pictures_json(),
    }
    whole = "{" + ",".join(f'"{name}":{value}' for name, value in parts.items()) + "}"
    return base64.b64encode(gzip.compress(whole.encode(), _GZIP_LEVEL, mtime=0)).decode()


def _asset(name: str) -> str:
    return (_WEB / name).read_text(encoding="utf-8")
