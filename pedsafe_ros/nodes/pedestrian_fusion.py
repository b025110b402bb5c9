"""Joins the reports of every source into one list of pedestrians."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import or_

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.fusion.frames import Frames, moved
from pedsafe_ros.fusion.fusion import Fusion, FusionParameters
from pedsafe_ros.fusion.registry import Registry
from pedsafe_ros.geometry import Pose2D
from pedsafe_ros.parameters import parameter
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.convert import sources as convert
from pedsafe_ros.runtime.convert.ego import ego_from_message
from pedsafe_ros.runtime.convert.tracks import tracks_to_message
from pedsafe_ros.runtime.messages import BASE_LINK, MAP, Message
from pedsafe_ros.runtime.node import Host, Node, every, on
from pedsafe_ros.sources.report import (
    BEACONS,
    FusionStatus,
    SourceParameters,
    SourceReport,
    SourceStatus,
)
from pedsafe_ros.track import Source, Tracks, transformed

_LONGEST_PAUSE = 0.3  # s between two outputs, whatever the sources do
_LARGEST_LEAD = 0.5  # s by which a report may be stamped ahead of the clock
_TICK = 0.001  # s by which an output's stamp follows the last, at least


class PedestrianFusionSettings(FusionParameters, SourceParameters):
    max_evidence_age: float = parameter(
        0.6, "A source whose newest measurement is older does not work", "s", ge=0.1, le=2.0
    )


class PedestrianFusionNode(Node):
    name = "pedestrian_fusion"
    Settings = PedestrianFusionSettings
    outputs = (topics.FUSION_STATUS, topics.RELATIVE_PEDESTRIANS, topics.PEDESTRIANS, topics.SIGHT)

    def __init__(self, host: Host, settings: PedestrianFusionSettings) -> None:
        super().__init__(host, settings)
        self._registry = Registry(settings.sources, settings.max_evidence_age)
        self._frames = Frames()
        self._fusion = Fusion(settings)
        self._reporting: set[str] = set()  # whose plain tracks are copies of their reports
        self._ever_worked = Source.NONE
        self._stamp = self._published = -math.inf

    @on(topics.EGO_STATE)
    def on_ego(self, message: Message) -> None:
        self._frames.add(ego_from_message(message))

    @on(topics.SOURCE_REPORTS, stamps="any")
    def on_report(self, message: Message) -> None:
        report = convert.report_from_message(message)
        self._take(report)
        self._reporting.add(report.status.source)

    @on(topics.CAMERA_TRACKS)
    def on_camera_tracks(self, message: Message) -> None:
        self._take_tracks(message, topics.CAMERA, Source.CAMERA)

    @on(topics.BEACON_TRACKS)
    def on_beacon_tracks(self, message: Message) -> None:
        self._take_tracks(message, BEACONS, Source.BEACON)

    @every(0.05)
    def fill_pause(self) -> None:
        if self._registry.ready(self.now()):
            self._fuse()
        elif self.now() - self._published > _LONGEST_PAUSE:
            self._fuse(self.now())

    def _take_tracks(self, message: Message, source: str, kind: Source) -> None:
        if source not in self._reporting and (message.sources or self._ever_worked & kind):
            self._take(convert.report_from_tracks(message, source, kind))

    def _take(self, report: SourceReport) -> None:
        if max(report.t, report.status.evidence) > self.now() + _LARGEST_LEAD:
            raise BadMessage(f"the report of '{report.status.source}' is stamped in the future")
        self._registry.add(report, self.now())
        if self._registry.ready(self.now()):
            self._fuse()

    def _fuse(self, t: float = -math.inf) -> None:
        """At the time of the newest report, or at `t` if that is later."""
        frames, reports = self._frames, self._registry.take(self.now())
        t = max([t, *(report.t for report in reports)])
        if self.now() - t > self.settings.max_evidence_age:  # or the cause would arrive stale
            t = self.now()
        t = self._stamp = max(t, self._stamp + _TICK)
        self._published = self.now()
        if frames.choose(t, reports):
            self._fusion.forget_places()
        reports = [frames.inward(report) for report in reports]
        people = Tracks.of(self._fusion.step(t, reports, frames.ego))
        limit = "there are over max_pedestrians people, and the least dangerous are dropped"
        sources = [moved(report.status, frames.outward) for report in reports]
        status = FusionStatus(sources, limit if self._fusion.overloaded else "")

        working, lost = self._sensors(status)
        frame = MAP if frames.in_map else BASE_LINK
        message = tracks_to_message(t, frames.published(people), working, lost, frame)
        self.health.note("sources", "; ".join(status.faults))
        self.publish(
            topics.FUSION_STATUS,
            convert.fusion_status_to_message(message.header, status, people.labels),
        )
        if (to_base_link := frames.to_base_link) is not None:
            relative = transformed(people, to_base_link)
            self.publish(
                topics.RELATIVE_PEDESTRIANS,
                tracks_to_message(t, relative, working, lost, BASE_LINK),
            )
        self.publish(topics.PEDESTRIANS, message)
        if to_base_link is not None and self.host.wanted(topics.SIGHT):
            self._publish_sight(t, reports, to_base_link)

    def _sensors(self, status: FusionStatus) -> tuple[Source, Source]:
        """The kinds that work, and those of the vehicle's own that did and do not now."""

        def kinds(sources: Sequence[SourceStatus], faulty: bool) -> Source:
            return reduce(or_, (s.kind for s in sources if bool(s.fault) == faulty), Source.NONE)

        working, failing = kinds(status.own, False), kinds(status.own, True)
        self._ever_worked |= working
        return kinds(status.sources, False) & ~Source.PEER, self._ever_worked & (failing | ~working)

    def _publish_sight(
        self, t: float, reports: Sequence[SourceReport], to_base_link: Pose2D
    ) -> None:
        areas = [area for r in reports if r.is_first_hand for area in r.status.coverage]
        status = moved(SourceStatus(topics.SIGHT.name, evidence=t, coverage=areas), to_base_link)
        report = SourceReport(t, status, transformed(self._fusion.first_hand(), to_base_link))
        self.publish(topics.SIGHT, convert.report_to_message(report))
