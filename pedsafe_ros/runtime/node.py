"""A node: parameters, handlers for topics and timers, and outputs. It runs in either host."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, TypeVar

from pedsafe_ros.errors import BadMessage
from pedsafe_ros.parameters import Parameters, doubtful_units
from pedsafe_ros.runtime import topics
from pedsafe_ros.runtime.health import Health, Severity
from pedsafe_ros.runtime.messages import Message, Types, header, new, restamped, time_of
from pedsafe_ros.runtime.topics import Delivery, Topic

MAX_STAMP_ERROR = 5.0  # s between a stamp and the clock; more is another clock, or a corrupt stamp

_Method = TypeVar("_Method", bound=Callable[..., None])


class Host(Protocol):
    types: Types  # includes the outside types that are installed, or defined in the bag
    namespace: str  # such as "car1/"; empty without one
    live: bool  # devices and sockets are opened only if true

    def now(self) -> float: ...

    def publish(self, topic: Topic, message: Message) -> None: ...

    def wanted(self, topic: Topic) -> bool:
        """Whether anybody reads the topic, so that a costly message is worth making."""

    def outside_name(self, topic: Topic) -> str:
        """What the vehicle calls the topic."""

    def failed(self, node: str, error: Exception) -> None:
        """Told of a handler's own fault, as opposed to a bad message."""


@dataclass(frozen=True)
class Input:
    topic: Topic
    timeout: float
    required: bool
    stamps: str
    offset: str = ""

    def on_time(self, message: Message, settings: Parameters) -> Message:
        offset = getattr(settings, self.offset) if self.offset else 0.0
        return restamped(message, offset) if offset else message


def on(
    topic: Topic,
    *,
    timeout: float = 2.0,
    required: bool = False,
    stamps: str = "rising",
    offset: str = "",
) -> Callable[[_Method], _Method]:
    """Make a method a topic's handler. It raises `BadMessage` before it changes anything.

    The topic counts as silent after `timeout` seconds. Messages are dropped unless their stamps
    are "rising" and near the clock, or only "recent", or as they come with "any". `offset` names
    the parameter that is added to them first.
    """

    def mark(method: _Method) -> _Method:
        latched = topic.delivery is Delivery.LATCHED
        found = Input(
            topic, math.inf if latched else timeout, required, "any" if latched else stamps, offset
        )
        vars(method).setdefault("inputs", []).append(found)
        return method

    return mark


def every(period: float | str) -> Callable[[_Method], _Method]:
    """Call a method every so many seconds of the host's clock; a string names a parameter."""

    def mark(method: _Method) -> _Method:
        vars(method)["period"] = period
        return method

    return mark


class Node:
    name: ClassVar[str]
    Settings: ClassVar[type[Parameters]]
    outputs: ClassVar[tuple[Topic, ...]] = ()
    serves: ClassVar[str] = ""  # a kind of source, of which the parameter `source` names one

    def __init__(self, host: Host, settings: Any) -> None:
        """Load files and compile here, so that the first message meets no delay."""
        self.host = host
        self.settings = settings
        self.health = Health()
        self.health.note("units", "; ".join(doubtful_units(settings)))
        self.source: str = settings.source if self.serves else ""
        self.own_name = self.name  # the host's name for it, where several of its kind run
        self._handlers = {
            self.own(found.topic).name: (found, getattr(self, method))
            for found, method in self.inputs().items()
        }
        self._last_stamps: dict[str, float] = {}
        for name, (found, _) in self._handlers.items():
            self.health.watch(name, found.timeout, found.required)

    @classmethod
    def inputs(cls) -> dict[Input, str]:
        """Each input, with the name of its handler."""
        return {found: name for name, inputs in cls._marked("inputs") for found in inputs}

    @classmethod
    def _marked(cls, mark: str) -> list[tuple[str, Any]]:
        methods = ((name, getattr(cls, name)) for name in dir(cls))
        return [(name, vars(m)[mark]) for name, m in methods if mark in getattr(m, "__dict__", ())]

    def timers(self) -> dict[str, float]:
        """Each timer's method name and period."""
        return {
            name: getattr(self.settings, period) if isinstance(period, str) else period
            for name, period in self._marked("period")
        }

    def own(self, topic: Topic) -> Topic:
        """The topic under the name that it has for this node's source."""
        return topic.of(self.source) if self.serves and topic.kind == self.serves else topic

    def now(self) -> float:
        return self.host.now()

    def publish(self, topic: Topic, message: Message) -> None:
        self.host.publish(self.own(topic), message)

    def outside_names(self, *wanted: Topic) -> list[str]:
        return [self.host.outside_name(self.own(topic)) for topic in wanted]

    def fresh(self, topic: Topic) -> bool:
        """Whether a good message came on the topic within its timeout."""
        return self.health.fresh(self.own(topic).name, self.now())

    def spoken(self, *wanted: Topic) -> bool:
        """Whether any message, good or bad, has ever come on one of the topics."""
        return any(self.health.spoken(self.own(topic).name) for topic in wanted)

    def refusal(self, *wanted: Topic) -> str:
        """Why all of the last messages on one of the topics were dropped, if they were."""
        names = (self.own(topic).name for topic in wanted)
        return next((f"{n} is dropped: {c}" for n in names if (c := self.health.refusal(n))), "")

    def close(self) -> None:
        """Release devices and save what must last."""

    def deliver(self, topic_name: str, message: Message) -> None:
        """Run a handler. No message, however bad, ends the node."""
        found, handler = self._handlers[topic_name]
        try:
            message = found.on_time(message, self.settings)
            if found.stamps != "any":
                self._check_stamp(found, time_of(message))
            handler(message)
        except BadMessage as error:
            self.health.dropped(topic_name, self.now(), str(error))
        except Exception as error:
            self.health.dropped(topic_name, self.now(), f"internal error: {error!r}")
            self.host.failed(self.own_name, error)
        else:
            self.health.received(topic_name, self.now())
            if found.stamps == "rising":
                self._last_stamps[topic_name] = time_of(message)

    def fire(self, timer: str) -> None:
        try:
            getattr(self, timer)()
        except Exception as error:
            self.health.note(timer, f"internal error in {timer}: {error!r}", Severity.ERROR)
            self.host.failed(self.own_name, error)
        else:
            self.health.note(timer, "")

    @every(1.0)
    def report_health(self) -> None:
        status = self.health.status(self.host.namespace + self.own_name, self.now())
        self.publish(
            topics.DIAGNOSTICS,
            new("diagnostic_msgs/DiagnosticArray", header=header(self.now(), ""), status=[status]),
        )

    def _check_stamp(self, found: Input, stamp: float) -> None:
        lead = stamp - self.now()
        if abs(lead) > MAX_STAMP_ERROR:
            side = "ahead of" if lead > 0 else "behind"
            raise BadMessage(
                f"stamp is {abs(lead):.0f} s {side} the clock (is use_sim_time right?)"
            )
        if stamp <= self._last_stamps.get(self.own(found.topic).name, -math.inf):
            raise BadMessage("stamp is repeated or out of order")
