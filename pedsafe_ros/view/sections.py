"""The report's tables and headline figures. They can be read without JavaScript."""

import json
import math

from pedsafe_ros.provenance import Provenance
from pedsafe_ros.runtime import topics
from pedsafe_ros.view import palette
from pedsafe_ros.view.activity import Subject, TopicActivity
from pedsafe_ros.view.bounded import Errors, Series
from pedsafe_ros.view.episodes import MAX_LISTED, Episodes
from pedsafe_ros.view.level_times import LevelTimes
from pedsafe_ros.view.markup import Markup, join, table, tag
from pedsafe_ros.view.summary import Summary
from pedsafe_ros.view.truth import GATE, Scores

MAX_TOPICS = 500
_REPORT_PERIOD = 2.5  # s for which a strip shows one diagnostic status
_SPREAD = (">Median", ">RMS", ">95th percentile")


def simulated(provenance: Provenance) -> Markup:
    if not provenance.simulated:
        return Markup()
    return tag("p", tag("span", "SIMULATED", class_="pill"), provenance.simulated, id="simulated")


def headlines(summary: Summary) -> Markup:
    episodes = summary.episodes
    tiles: list[tuple[object, str, int | None]] = []
    if episodes.counts:
        seconds = [max(summary.activity.duration - sum(episodes.seconds[palette.CLEAR :]), 0.0)]
        seconds += episodes.seconds[palette.CLEAR :]
        for level in (palette.WARNING, palette.CAUTION, palette.CLEAR, palette.UNKNOWN):
            share = _share(seconds[level], summary.activity.duration)
            text = f"{palette.LEVEL_NAMES[level]}, {share}"
            if level >= palette.CAUTION and (count := episodes.counts[level]):
                text += ", once" if count == 1 else f", {count} times"
            tiles.append((f"{seconds[level]:.1f} s", text, level))
    if (errors := summary.scores.tracks[topics.PEDESTRIANS.name].errors).count:
        tiles.append((f"{errors.quantile(0.5):.2f} m", "pedestrians' median error", None))
    if inputs := summary.diagnostics.inputs.values():
        troubled = sum(bool(subject.worst) for subject in inputs)
        tiles.append((f"{troubled} of {len(inputs)}", "inputs had a problem", None))
    return join(
        tag("div", tag("strong", value), text, class_="tile", data_level=level)
        for value, text, level in tiles
    )


def warnings(episodes: Episodes) -> Markup:
    if not episodes.counts:
        return _aside("The bag holds no warnings, so the level is unknown throughout.")
    rows = [
        (
            _jump(episode.start),
            tag(
                "span", palette.LEVEL_NAMES[episode.level], data_level=episode.level, class_="pill"
            ),
            f"{episode.end - episode.start:.1f} s",
            ", ".join(map(str, episode.people)),
            episode.time_to_collision,
            _share(episode.probability, 1),
            episode.reason,
            tag("div", class_="shots"),
        )
        for episode in episodes.listed
    ]
    numbers = (">Time to collision (s)", ">Peak chance")
    headings = ("From", "Level", ">Lasts", "Who", *numbers, "Why", "As it began")
    listed = table("episodes", headings, rows) or _aside("There was no caution or warning.")
    more = episodes.counts[palette.CAUTION] + episodes.counts[palette.WARNING] - len(rows)
    cut = f"{more} later ones are not listed: the limit is {MAX_LISTED} of each level."
    return join([listed, _aside(cut) if more else ""])


def unknown(levels: LevelTimes) -> Markup:
    rows = [(f"{seconds:.1f} s", cause) for cause, seconds in levels.why_unknown()]
    return _titled("Why the level was unknown", table("unknown", (">For", "Cause"), rows))


def errors(scores: Scores) -> Markup:
    tables = [_track_errors(scores), _person_errors(scores), _path_errors(scores)]
    ego = [(name, errors.count, *_spread(errors)) for name, errors in scores.ego.items()]
    tables.append(_titled("The vehicle", table("ego", ("Error of", ">States", *_SPREAD), ego)))
    return join(tables) or _aside("The bag has no estimates with ground truth to score them by.")


def _track_errors(scores: Scores) -> Markup:
    rows = [
        (
            name,
            score.errors.count,
            score.unmatched,
            *_spread(score.errors),
            _share(score.inside, score.errors.count),
        )
        for name, score in scores.tracks.items()
        if score.errors.count or score.unmatched
    ]
    headings = ("Topic", ">Matched", ">Unmatched", *_SPREAD, ">Inside its 95% ellipse")
    return _titled(
        "People's positions (m)",
        table("tracks", headings, rows),
        f"A track is matched by its beacon's id, or else to the nearest free person within "
        f"{GATE:.0f} m. Errors are in the map, so they include the vehicle's own, as do "
        "the ellipses that are scored.",
    )


def _person_errors(scores: Scores) -> Markup:
    rows = [
        (
            who,
            person.beacon,
            _jump(person.first_tracked) if person.errors.count else "never",
            _share(person.errors.count, person.present),
            person.id_changes,
            *_spread(person.errors),
        )
        for who, person in sorted(scores.people.items())
    ]
    headings = ("True id", "Beacon", "First tracked", ">Tracked", ">Id changes", *_SPREAD)
    return _titled("Each true person (m)", table("persons", headings, rows))


def _path_errors(scores: Scores) -> Markup:
    rows = [
        (f"{horizon:.0f} s", path.count, *_spread(path), straight.rms)
        for horizon, (path, straight) in scores.predicted.items()
        if path.count
    ]
    headings = ("Ahead", ">Predictions", *_SPREAD, ">RMS at constant velocity")
    return _titled("The likeliest predicted path (m)", table("paths", headings, rows))


def health(summary: Summary) -> Markup:
    inputs = [
        (name, subject.received, subject.dropped, *_account(subject))
        for name, subject in sorted(summary.diagnostics.inputs.items())
    ]
    nodes = [(name, *_account(node)) for name, node in sorted(summary.diagnostics.nodes.items())]
    listed = [
        (name, type_name, *_timing(summary.activity.topics[name]))
        for name, type_name in sorted(summary.activity.types.items())[:MAX_TOPICS]
    ]
    sources = sorted(summary.diagnostics.sources.items())
    account = ("Over time", "Problems")
    timing = (">Messages", ">Rate (Hz)", ">Longest gap (s)", "Over time")
    more = len(summary.activity.types) - len(listed)
    return join(
        [
            _titled(
                "Inputs, as the nodes saw them",
                table("inputs", ("Input", ">Received", ">Dropped", *account), inputs),
                "From /diagnostics. An optional input that never spoke is not listed.",
            ),
            _titled("Inputs of the replay", table("sources", ("Input", "Read from"), sources)),
            _titled("Nodes", table("nodes", ("Node", *account), nodes)),
            _titled("Topics in the bag", table("topics", ("Topic", "Type", *timing), listed)),
            _aside(f"{more} more topics are not listed.") if more else "",
            "" if summary.activity.topics else _aside("The bag holds no messages."),
        ]
    )


def _account(subject: Subject) -> tuple[Markup, object]:
    problems = [tag("div", _jump(since), " ", text) for since, text in subject.problems.values()]
    return _strip(subject.strip, _REPORT_PERIOD), join(problems) or "none"


def _timing(topic: TopicActivity) -> tuple[object, ...]:
    if not topic.rate:
        return topic.count, math.nan, math.nan, _strip(topic.strip, 0.0)
    jitter = min(2 / topic.rate, _REPORT_PERIOD)
    return topic.count, topic.rate, topic.longest_gap, _strip(topic.strip, jitter)


def _strip(series: Series, hold: float) -> Markup:
    return tag("canvas", class_="strip", data_runs=json.dumps(series.runs(hold)))


def _spread(errors: Errors) -> tuple[float, float, float]:
    return errors.quantile(0.5), errors.rms, errors.quantile(0.95)


def _share(part: float, whole: float) -> str:
    return f"{part / whole:.0%}" if whole and math.isfinite(part) else "–"


def _jump(t: float) -> Markup:
    return tag("button", f"{t:.1f} s", data_t=round(t, 3), class_="jump")


def _titled(title: str, content: Markup, remark: str = "") -> Markup:
    return (
        join([tag("h3", title), _aside(remark) if remark else "", content]) if content else content
    )


def _aside(text: str) -> Markup:
    return tag("p", text, class_="aside")
