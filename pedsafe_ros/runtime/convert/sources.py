"""`source_reports`, `fusion_status` and `ego/status`."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.geometry import Array
from pedsafe_ros.runtime.convert.checks import require_finite
from pedsafe_ros.runtime.convert.tracks import (
    checked,
    ground_tracks_from_message,
    track_messages,
    unchecked_tracks,
    within_limit,
)
from pedsafe_ros.runtime.messages import (
    BASE_LINK,
    MAP,
    Message,
    constructor,
    from_stamp,
    header,
    new,
    to_stamp,
)
from pedsafe_ros.sources.report import VEHICLE, FusionStatus, SourceReport, SourceStatus
from pedsafe_ros.track import Source, Track, Tracks

MAX_CORNERS = 2000  # of one source's coverage
_LONGEST_TEXT = 300


def status_to_message(status: SourceStatus) -> Message:
    return new(
        "pedsafe_ros/SourceStatus",
        source=status.source,
        kind=int(status.kind),
        evidence_stamp=to_stamp(max(status.evidence, 0.0)),
        fault=status.fault,
        note=status.note,
        carriers_only=status.carriers_only,
        coverage_unknown=status.coverage_unknown,
        coverage=areas_to_messages(status.coverage),
    )


def status_from_message(message: Message) -> SourceStatus:
    if not message.source:
        raise BadMessage("a source has no name")
    return SourceStatus(
        message.source[:_LONGEST_TEXT],
        Source(message.kind),
        _time(message.evidence_stamp),
        message.fault[:_LONGEST_TEXT],
        message.note[:_LONGEST_TEXT],
        message.carriers_only,
        message.coverage_unknown,
        areas_from_messages(message.coverage),
    )


def report_to_message(report: SourceReport) -> Message:
    return new(
        "pedsafe_ros/SourceReport",
        header=header(max(report.t, 0.0), MAP if report.in_map else BASE_LINK),
        status=status_to_message(report.status),
        error_group=report.error_group,
        observer=report.observer,
        objects=objects_to_messages(report.tracks),
    )


def report_from_message(message: Message) -> SourceReport:
    return SourceReport(
        _time(message.header.stamp),
        status_from_message(message.status),
        objects_from_messages(message.objects),
        is_in_map(message),
        message.error_group,
        message.observer,
    )


def areas_to_messages(areas: Sequence[Array]) -> list[Message]:
    columns = (np.array(area.T, np.float64, order="C") for area in areas)
    return [new("pedsafe_ros/Area", x=x, y=y) for x, y in columns]


def areas_from_messages(areas: Sequence[Message]) -> list[Array]:
    if sum(len(area.x) for area in areas) > MAX_CORNERS:
        raise BadMessage(f"a coverage has over {MAX_CORNERS} corners")
    return [_polygon(area) for area in areas]


def objects_to_messages(tracks: Sequence[Track]) -> list[Message]:
    tracks, new_object = Tracks.of(tracks), constructor("pedsafe_ros/SourceObject")
    return [
        new_object(track=track, existence=of.existence, velocity_measured=of.velocity_measured)
        for track, of in zip(track_messages(tracks), tracks.labels, strict=True)
    ]


def objects_from_messages(objects: Sequence[Message]) -> Tracks:
    existence = [each.existence for each in objects]
    _check_probabilities(existence)
    messages = [each.track for each in within_limit(objects)]
    tracks = unchecked_tracks(messages, existence, (each.velocity_measured for each in objects))
    _require_distinct(checked(tracks).labels)
    return tracks


def report_from_tracks(message: Message, source: str, kind: Source) -> SourceReport:
    """A TrackArray, from a program that publishes no reports. It states no coverage."""
    t, carriers_only = _time(message.header.stamp), kind is Source.BEACON
    fault = "" if message.sources else "it gives no positions in metres"
    tracks = [
        replace(track, camera_id=0 if carriers_only else track.id)
        for track in ground_tracks_from_message(message)
        if message.sources
    ]
    _require_distinct(tracks)
    return SourceReport(
        t,
        SourceStatus(source, kind, t, fault, "", carriers_only, not carriers_only),
        tracks,
        is_in_map(message),
        source if carriers_only else VEHICLE,
    )


def fusion_status_to_message(
    stamped: Message, status: FusionStatus, people: Sequence[Track]
) -> Message:
    return new(
        "pedsafe_ros/FusionStatus",
        header=stamped,
        sources=[status_to_message(source) for source in status.sources],
        fault=status.fault,
        pedestrians=np.array([person.id for person in people], np.uint32),
        existence=np.array([person.existence for person in people], np.float64),
        velocity_measured=np.array([person.velocity_measured for person in people], bool),
    )


def fusion_status_from_message(message: Message) -> FusionStatus:
    if len(message.pedestrians) != len(message.existence):
        raise BadMessage("pedestrians and existence differ in length")
    existence = message.existence.tolist()
    _check_probabilities(existence)
    return FusionStatus(
        [status_from_message(source) for source in message.sources],
        message.fault[:_LONGEST_TEXT],
        dict(zip(message.pedestrians.tolist(), existence, strict=True)),
    )


def is_in_map(message: Message) -> bool:
    frame = message.header.frame_id
    if frame not in (MAP, BASE_LINK):
        raise BadMessage(f"frame '{frame}'; expected {MAP} or {BASE_LINK}")
    return bool(frame == MAP)


def _time(stamp: Message) -> float:
    return from_stamp(stamp) or -math.inf


def _polygon(area: Message) -> Array:
    if not 3 <= len(area.x) == len(area.y):
        raise BadMessage("an area has fewer than three corners, or x and y differ in length")
    require_finite("a corner of an area", area.x, area.y)
    return np.column_stack([area.x, area.y])


def _check_probabilities(values: Sequence[float]) -> None:
    if not all(0 <= value <= 1 for value in values):
        raise BadMessage("an existence is outside 0 to 1")


def _require_distinct(tracks: Sequence[Track]) -> None:
    if len({track.beacon or track.id for track in tracks}) < len(tracks):
        raise BadMessage("two tracks have the same id or beacon")
