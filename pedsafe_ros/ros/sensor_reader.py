"""Reads a driver's topic with the QoS that the driver offers, and counts what is lost."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from pedsafe_ros.ros.client import Ros, message_class, qos_of
from pedsafe_ros.runtime.topics import Delivery, Topic

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

_REMEMBERED = 100  # messages, while two subscriptions overlap


class Offer(NamedTuple):
    reliable: bool = False
    latched: bool = False


class SensorReader:
    """Starts best-effort, which suits any publisher but loses a large message with any one packet.

    After a change of QoS the old subscription stays until the new one speaks, so nothing is missed.
    """

    def __init__(self, ros: Ros, topic: Topic, receive: Callable[[bytes], None]) -> None:
        self.lost = 0  # on the way here
        self.skipped = 0  # because a newer one had come already
        self.other_type = ""  # that of the publishers, if none has the right one
        self._ros, self._topic, self._receive = ros, topic, receive
        self._offer, self._publishers = Offer(), 0
        self._last_number = 0
        self._recent: deque[int] = deque(maxlen=_REMEMBERED)
        self._subscriptions: dict[Offer, Any] = {}
        self._subscribe()
        self.name: str = self._subscriptions[self._offer].topic_name

    def match_publishers(self) -> None:
        """Call now and then. The user's QoS override, if there is one, is left as it is."""
        found = self._ros.node.get_publishers_info_by_topic(self.name)
        offered = [each.qos_profile for each in found if each.topic_type == self._topic.type]
        self.other_type = found[0].topic_type if found and not offered else ""
        self._publishers = len(offered)
        if not offered or self._ros.is_overridden(self._topic, "subscription", "reliability"):
            return
        reliable = all(qos.reliability == ReliabilityPolicy.RELIABLE for qos in offered)
        latched = all(qos.durability == DurabilityPolicy.TRANSIENT_LOCAL for qos in offered)
        if (offer := Offer(reliable, reliable and latched)) != self._offer:
            self._offer, self._last_number = offer, 0
            if offer not in self._subscriptions:
                self._subscribe()

    def _subscribe(self) -> None:
        offer = self._offer
        qos = QoSProfile(
            depth=qos_of(self._topic.delivery).depth,
            reliability=ReliabilityPolicy["RELIABLE" if offer.reliable else "BEST_EFFORT"],
            durability=DurabilityPolicy["TRANSIENT_LOCAL" if offer.latched else "VOLATILE"],
        )
        take = partial(self._take, offer)
        tells_more = hasattr(Subscription, "CallbackType")  # from Iron on
        self._subscriptions[offer] = self._ros.subscription(
            self._topic,
            (lambda data, info: take(data, info)) if tells_more else (lambda data: take(data, {})),
            qos,
            event_callbacks=SubscriptionEventCallbacks(message_lost=partial(self._on_lost, offer)),
        )

    def _on_lost(self, offer: Offer, event: Any) -> None:
        if offer == self._offer and not (offer.reliable and self._last_number):
            self.lost += event.total_count_change

    def _take(self, offer: Offer, data: bytes, info: dict[str, Any]) -> None:
        if (subscription := self._subscriptions.get(offer)) is None:
            return
        # All that waits, or a fast sensor would fall behind a slow handler of another topic.
        waiting = [(data, info)]
        while len(waiting) <= subscription.qos_profile.depth and (more := self._next(subscription)):
            waiting.append(more)
        for _, about in waiting:
            self._count_gap(offer, about)
        if self._topic.delivery is Delivery.NEWEST:
            self.skipped += len(waiting) - 1
            del waiting[:-1]
        for each, _ in waiting:
            self._pass_on(offer, each)

    def _pass_on(self, offer: Offer, data: bytes) -> None:
        """Once, even if it came on both subscriptions."""
        if self._recent or len(self._subscriptions) > 1:
            if offer == self._offer:
                for other in set(self._subscriptions) - {offer}:
                    self._ros.node.destroy_subscription(self._subscriptions.pop(other))
            if hash(data) in self._recent:
                self._recent.remove(hash(data))
                return
            self._recent.append(hash(data))
            if offer == self._offer:
                self._recent.clear()
        self._receive(data)

    def _next(self, subscription: Any) -> tuple[bytes, dict[str, Any]] | None:
        with subscription.handle:
            return subscription.handle.take_message(message_class(self._topic.type), True)

    def _count_gap(self, offer: Offer, info: dict[str, Any]) -> None:
        """DDS tells of no loss on a reliable link, but a lone publisher's numbers show it."""
        if offer == self._offer and offer.reliable:
            number = (info.get("publication_sequence_number") or 0) * (self._publishers == 1)
            if 0 < self._last_number < number:
                self.lost += number - self._last_number - 1
            self._last_number = number
