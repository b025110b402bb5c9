"""Where a batch's jobs run: in this process, in local ones, or on a Dask cluster."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context

from pedsafe_ros.errors import InputError
from pedsafe_ros.recordings.batch import Job, Report, failure, run_job

_CONNECT_TIMEOUT = 10  # s
_DIED = "its process died; perhaps it ran out of memory"


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(jobs: Sequence[Job], processes: int) -> Iterator[Report]:
    """Reports as they come. Each process has a pool to itself, so its death fails one job."""
    if processes == 1:
        yield from map(run_job, jobs)
        return
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # every core has a process already
    waiting = list(reversed(jobs))
    running: dict[Future[Report], tuple[Job, ProcessPoolExecutor]] = {}
    idle: list[ProcessPoolExecutor] = []
    try:
        while waiting or running:
            while waiting and len(running) < processes:
                pool = idle.pop() if idle else ProcessPoolExecutor(1, get_context("spawn"))
                job = waiting.pop()
                running[pool.submit(run_job, job)] = (job, pool)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job, pool = running.pop(future)
                died = isinstance(future.exception(), BrokenProcessPool)
                if died or len(idle) >= len(waiting):
                    pool.shutdown()
                else:
                    idle.append(pool)
                yield failure(job, _DIED) if died else future.result()
    finally:
        for pool in (*idle, *(pool for _, pool in running.values())):
            pool.shutdown()


def run_on_cluster(jobs: Sequence[Job], scheduler: str) -> Iterator[Report]:
    """The workers need this package, and must see the bags and the output at the same paths."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler}: cannot connect: {error}") from None
    with client:
        if not client.nthreads():
            raise InputError(f"--scheduler {scheduler}: the cluster has no workers")
        futures = {client.submit(run_job, job, pure=False): job for job in jobs}
        for future in as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:
                yield failure(futures[future], f"the cluster could not run it: {error!r}")
