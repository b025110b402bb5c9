"""A progress bar for a replay."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from tqdm import tqdm


@contextmanager
def replay_progress() -> Iterator[Callable[[int, int], None]]:
    """It appears with the first message, after the nodes have compiled, and goes with the last."""
    with ExitStack() as stack:
        bar: tqdm | None = None

        def show(done: int, total: int) -> None:
            nonlocal bar
            if bar is None:
                bar = tqdm(desc="nodes", total=total, unit=" messages", disable=None, leave=False)
                stack.enter_context(bar)
            bar.update(done - bar.n)
            if done >= total:
                bar.close()

        yield show
