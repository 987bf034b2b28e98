"""Independent jobs with shared data, on this machine's threads or on a Dask cluster."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from queue import SimpleQueue
from typing import TypeVar

Data = TypeVar("Data")
Job = TypeVar("Job")
Answer = TypeVar("Answer")


def run_jobs(
    prepare: Callable[[Data], Callable[[Job], Answer]],
    data: Data,
    jobs: Sequence[Job],
    *,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Generator[tuple[int, Answer], None, None]:
    """Each job's place in `jobs` and its answer, as they finish.

    Each thread calls `prepare(data)` once, and gives its jobs to what that returns. On a cluster
    all of these are pickled, and a job may run twice. An error, Ctrl-C or `close` starts no more
    jobs, and waits for none.
    """
    if scheduler is None:
        return _on_threads(prepare, data, jobs, threads or cores())
    from routeseal.base.cluster import on_cluster

    return on_cluster(prepare, data, jobs, scheduler)


def in_order(answers: Iterable[tuple[int, Answer]]) -> Iterator[Answer]:
    """What `run_jobs` yields, each as soon as all before it have come."""
    early, due = dict[int, Answer](), 0
    for place, answer in answers:
        early[place] = answer
        while due in early:
            yield early.pop(due)
            due += 1


def cores() -> int:
    """That this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _on_threads(
    prepare: Callable[[Data], Callable[[Job], Answer]],
    data: Data,
    jobs: Sequence[Job],
    threads: int,
) -> Generator[tuple[int, Answer], None, None]:
    waiting, finished = deque(enumerate(jobs)), SimpleQueue[tuple[int, Answer] | BaseException]()

    def take() -> tuple[int, Job] | None:
        try:
            return waiting.popleft()
        except IndexError:
            return None

    def serve() -> None:
        try:
            work = prepare(data)
            for place, job in iter(take, None):
                finished.put((place, work(job)))
        except BaseException as error:
            finished.put(error)

    try:
        # Not an executor, whose threads would hold up the exit after Ctrl-C.
        for _ in range(min(threads, len(jobs))):
            threading.Thread(target=serve, daemon=True).start()
        for _ in jobs:
            if isinstance(outcome := finished.get(), BaseException):
                raise outcome
            yield outcome
    finally:
        waiting.clear()
