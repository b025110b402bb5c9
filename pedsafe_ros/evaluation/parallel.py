"""Runs on every core, with a progress bar."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import TypeVar

from tqdm import tqdm

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def in_parallel(
    work: Callable[[_Job], _Result], jobs: Sequence[_Job], processes: int
) -> list[_Result]:
    """The results in the order of the jobs, whatever the number of processes."""
    progress = partial(tqdm, total=len(jobs), unit="run", disable=None, leave=False)
    if processes == 1:
        return list(progress(map(work, jobs)))
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # every core has a process already
    first = work(jobs[0])  # compiles once, and not in every process
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        return [first, *progress(pool.map(work, jobs[1:]), initial=1)]
