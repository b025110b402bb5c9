"""Intents with only the paths that are shown or scored, since converting paths is costly."""

from collections.abc import Iterable, Sequence

from pedsafe_ros.intent.result import Intent
from pedsafe_ros.runtime.convert.intents import intents_from_message
from pedsafe_ros.runtime.messages import Message


def likely_intents(array: Message, chosen: Iterable[Message], least: float) -> Sequence[Intent]:
    """Some intents of an array, each with its likeliest path and any of `least` probability."""
    trimmed = []
    for intent in chosen:
        others = [path for path in intent.paths[1:] if path.probability >= least]
        trimmed.append(_with(intent, paths=intent.paths[:1] + others))
    return intents_from_message(_with(array, intents=trimmed))


def _with(message: Message, **fields: Message) -> Message:
    """As `dataclasses.replace`, in a third of its time."""
    return type(message)(**vars(message) | fields)
