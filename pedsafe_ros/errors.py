"""The two kinds of bad input: one ends a command, the other costs a node one message."""

BAD_INPUT = 2  # the exit status after an InputError


class InputError(Exception):
    """A file, option or parameter is wrong. The text names the file, the place and the cause."""


class BadMessage(Exception):
    """A message cannot be used. The node drops it, counts it and reports the text."""
