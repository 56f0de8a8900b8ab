"""Where work runs: the thread pool, the caller's executor, and the progress bar."""

from __future__ import annotations

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from time import monotonic
from typing import Any, TypeVar

from cbpgraph import _checks

T = TypeVar("T")
R = TypeVar("R")

_QUIET_SECONDS = 1.0
_EXECUTOR_BACKLOG = 256


@dataclass(frozen=True)
class Runtime:
    """Runs short tasks in order. Ctrl-C lands between tasks, so none should exceed a second."""

    n_jobs: int = 1
    progress: bool = False
    executor: Executor | None = None

    @classmethod
    def from_options(
        cls, n_jobs: Any = None, progress: Any = None, executor: Any = None
    ) -> Runtime:
        """Validate the options. None means all cores, and a bar only on a terminal."""
        if n_jobs is None or n_jobs == -1:
            affinity = getattr(os, "sched_getaffinity", None)
            n_jobs = len(affinity(0)) if affinity else os.cpu_count() or 1
        if progress is None:
            progress = sys.stderr is not None and sys.stderr.isatty()
        if progress not in (True, False):
            raise TypeError(f"progress must be True, False or None, got {progress!r}")
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures executor, got {executor!r}")
        return cls(_checks.integer("n_jobs (-1 for all cores)", n_jobs, 1), progress, executor)

    def map(self, task: Callable[[T], R], items: Sequence[T], label: str) -> Iterator[R]:
        """Yield task(item) for each item in order, computed on up to `n_jobs` threads."""
        workers = min(self.n_jobs, len(items))
        if workers <= 1:
            yield from self.track(map(task, items), len(items), label)
            return
        with ThreadPoolExecutor(workers) as pool:
            yield from self.track(_in_order(pool, task, items, 2 * workers), len(items), label)

    def distribute(
        self,
        task: Callable[[T], R],
        items: Sequence[T],
        label: str,
        lost: Callable[[Exception], R] | None = None,
    ) -> Iterator[R]:
        """As `map`, but on the caller's executor if there is one: tasks must then pickle.

        `lost` turns the error of a task that the executor could not run into its result.
        """
        if self.executor is None:
            return self.map(task, items, label)
        results = _in_order(self.executor, task, items, _EXECUTOR_BACKLOG, lost)
        return self.track(results, len(items), label)

    def track(self, steps: Iterable[R], total: int | None, label: str) -> Iterator[R]:
        """Pass `steps` through, with a progress bar once they have taken over a second."""
        remaining, began = iter(steps), monotonic()
        for done, step in enumerate(remaining, 1):
            yield step
            if self.progress and monotonic() - began > _QUIET_SECONDS:
                from tqdm import tqdm

                with tqdm(desc=label, total=total, initial=done, leave=False) as bar:
                    for later in remaining:
                        yield later
                        bar.update()


def _in_order(
    pool: Executor,
    task: Callable[[T], R],
    items: Iterable[T],
    backlog: int,
    lost: Callable[[Exception], R] | None = None,
) -> Iterator[R]:
    """Like Executor.map, but with at most `backlog` results held in memory."""
    pending: deque[Future[R]] = deque()

    def submit(item: T) -> Future[R]:
        try:
            return pool.submit(task, item)
        except Exception as error:
            refused: Future[R] = Future()
            refused.set_exception(error)
            return refused

    def collect() -> R:
        try:
            return pending.popleft().result()
        except Exception as error:
            if lost is None:
                raise
            return lost(error)

    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) >= backlog:
                yield collect()
        while pending:
            yield collect()
    finally:
        for future in pending:
            future.cancel()
