"""Where work runs: the thread pool, the caller's executor, and the progress bar."""

from __future__ import annotations

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Event
from time import monotonic
from typing import Any, Generic, TypeVar

from cbpgraph._util import checks
from cbpgraph._util.blas import single_threaded

T = TypeVar("T")
R = TypeVar("R")

_QUIET_SECONDS = 1.0
_BACKLOG = 256

# One event for each pool that the running task is inside, set once its results are not wanted.
_POOLS: ContextVar[tuple[Event, ...]] = ContextVar("pools", default=())


class _Abandoned(BaseException):
    """Ends a task whose result no one will read. Like Ctrl-C, it passes `except Exception`."""


def checkpoint() -> None:
    """End the running task if its caller has stopped, since Ctrl-C reaches only the main thread."""
    for abandoned in _POOLS.get():
        if abandoned.is_set():
            raise _Abandoned


@contextmanager
def _pool(workers: int) -> Iterator[ThreadPoolExecutor]:
    """Threads whose tasks end at their next checkpoint once the context is left."""
    abandoned = Event()
    pools = (*_POOLS.get(), abandoned)
    with ThreadPoolExecutor(workers, initializer=_POOLS.set, initargs=(pools,)) as pool:
        try:
            yield pool
        finally:
            abandoned.set()


@dataclass(frozen=True)
class Runtime:
    """Runs tasks in order.

    Ctrl-C lands between tasks, between the steps of any `map` or `track` inside one, and at each
    `checkpoint`. None of those should be over a second apart.
    """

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
            progress = _on_terminal()
        if progress not in (True, False):
            raise TypeError(f"progress must be True, False or None, got {progress!r}")
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures executor, got {executor!r}")
        return cls(checks.integer("n_jobs (-1 for all cores)", n_jobs, 1), progress, executor)

    def map(
        self, task: Callable[[T], R], items: Sequence[T], label: str, ahead: int = 0
    ) -> Iterator[R]:
        """Yield task(item) for each item in order, computed on up to `n_jobs` threads.

        Two results a thread wait in memory at most, or `ahead` if that is more.
        """
        workers = min(self.n_jobs, len(items))
        if workers <= 1:
            yield from self.track(map(task, items), len(items), label)
            return
        with _pool(workers) as pool:
            results = _in_order(pool, task, items, max(2 * workers, ahead))
            yield from self.track(results, len(items), label)

    @contextmanager
    def beside(self, task: Callable[[], R]) -> Iterator[Callable[[], R]]:
        """Run `task` while the body does, if there is a thread to spare. Yields its getter."""
        if self.n_jobs <= 1:
            yield task
            return
        with _pool(1) as pool:
            yield pool.submit(task).result

    def distribute(
        self,
        task: Callable[[T], R],
        items: Sequence[T],
        label: str,
        lost: Callable[[Exception], R] | None = None,
    ) -> Iterator[R]:
        """As `map`, but on the caller's executor if there is one: tasks must then pickle.

        Results should be small, since many tasks are queued so that a long one idles no thread.
        `lost` turns the error of a task that the executor could not run into its result.
        """
        if self.executor is None:
            return self.map(task, items, label, _BACKLOG)
        results = _in_order(self.executor, task, items, _BACKLOG, lost)
        return self.track(results, len(items), label)

    def track(self, steps: Iterable[R], total: int | None, label: str) -> Iterator[R]:
        """Pass `steps` through, with a progress bar once they have taken over a second."""
        remaining, began = iter(steps), monotonic()
        for done, step in enumerate(remaining, 1):
            checkpoint()
            yield step
            if self.progress and monotonic() - began > _QUIET_SECONDS and sys.stderr is not None:
                from tqdm import tqdm

                with tqdm(desc=label, total=total, initial=done, leave=False) as bar:
                    for later in remaining:
                        checkpoint()
                        yield later
                        bar.update()


def _on_terminal() -> bool:
    """Standard error may be None, closed, or a logger's stand-in with only `write`."""
    try:
        return bool(sys.stderr.isatty())
    except (AttributeError, OSError, ValueError):
        return False


class _Call(Generic[T, R]):
    """A task with its item. Dask would search a bare item for tasks, and fail on a masked array."""

    def __init__(self, task: Callable[[T], R], item: T) -> None:
        self._task, self._item = task, item

    def __call__(self) -> R:
        checkpoint()
        with single_threaded():
            return self._task(self._item)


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
            return pool.submit(_Call(task, item))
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
