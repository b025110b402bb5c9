"""Waits for a node's messages and timers, at a fraction of the cost of rclpy's executor.

That executor sorts and checks every entity of the node in Python, each time that it waits.
Here it is left with services and DDS events, which are rare.
"""

import inspect
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.executors import TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation

from pedsafe_ros.ros.client import Ros

_EVENT_PERIOD = 0.5  # s
_MOST_CALLBACKS = 20  # that the executor runs in one turn

Callback = Callable[[], None]


class EventLoop:
    def __init__(self, ros: Ros) -> None:
        self._ros = ros
        self._next_events = 0.0
        self._timers, self._services = list(ros.node.timers), list(ros.node.services)
        self._follow(list(ros.node.subscriptions))

    def ready(self, timeout: float) -> Iterator[Callback]:
        """Wait up to `timeout` seconds, and give what there is to do: messages before timers."""
        if (subscriptions := list(self._ros.node.subscriptions)) != self._subscriptions:
            self._follow(subscriptions)
        wait_set = self._wait_set
        wait_set.clear_entities()
        for subscription in subscriptions:
            wait_set.add_subscription(subscription.handle)
        for timer in self._timers:
            wait_set.add_timer(timer.handle)
        for service in self._services:
            wait_set.add_service(service.handle)
        wait_set.wait(int(timeout * 1e9))
        asked = wait_set.get_ready_entities("service")
        yield from [self._takers[each] for each in wait_set.get_ready_entities("subscription")]
        for timer in self._timers:
            if timer.handle.is_timer_ready():
                timer.handle.call_timer()
                yield timer.callback
        if asked or time.monotonic() > self._next_events:
            self._next_events = time.monotonic() + _EVENT_PERIOD
            yield from self._of_executor()

    def _follow(self, subscriptions: list[Any]) -> None:
        self._subscriptions = subscriptions
        self._takers = {each.handle.pointer: _taker(each) for each in subscriptions}
        sizes = len(subscriptions), 0, len(self._timers), 0, len(self._services), 0
        self._wait_set = rclpy_implementation.WaitSet(*sizes, self._ros.node.context.handle)

    def _of_executor(self) -> Iterator[Callback]:
        for _ in range(_MOST_CALLBACKS):
            try:
                task, _, _ = self._ros.executor.wait_for_ready_callbacks(timeout_sec=0)
            except TimeoutException:
                return
            yield task
            task.result()  # which raises what the callback raised


def _taker(subscription: Any) -> Callback:
    """Its callback takes the message, and perhaps what DDS says about it."""
    arguments = len(inspect.signature(subscription.callback).parameters)

    def take() -> None:
        taken = None
        with suppress(InvalidHandle), subscription.handle:  # an earlier callback may have ended it
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is not None:
            subscription.callback(*taken[:arguments])

    return take
