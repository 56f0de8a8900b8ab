"""Keep BLAS on one thread, so that `n_jobs` alone decides how many cores are used."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

Changes = list[tuple[Any, int]]


@cache
def _libraries() -> list[Any]:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


def _set(library: Any, threads: int) -> None:
    library.set_num_threads(threads)
    # Otherwise threadpoolctl ignores every other thread from now on, the caller's included.
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()


def _undo(changes: Changes) -> None:
    """Put back the earlier limits, unless someone has set another since."""
    while changes:
        library, threads = changes[-1]
        if library.get_num_threads() == 1:
            _set(library, threads)
        changes.pop()


class _Limit:
    """A context that any threads may enter and leave in any order.

    A library with one pool for the process is restored by the last thread out. Any other may keep
    a limit for each thread, so it is restored by the thread that changed it.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._shared: Changes = []
        self._users: dict[object, Changes] = {}
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(
                before=lambda: self._lock.acquire(),
                after_in_parent=lambda: self._lock.release(),
                after_in_child=self._forget,
            )

    @contextmanager
    def __call__(self) -> Iterator[None]:
        user, libraries = object(), _libraries()
        own: Changes = []
        try:
            with self._lock:
                self._users[user] = own
                for library in libraries:
                    if (threads := library.get_num_threads() or 1) > 1:
                        pooled = getattr(library, "threading_layer", None) == "pthreads"
                        (self._shared if pooled else own).append((library, threads))
                        _set(library, 1)
            yield
        finally:
            with self._lock:
                self._users.pop(user, None)
                _undo(own)
                if not self._users:
                    _undo(self._shared)

    def _forget(self) -> None:
        """A forked worker never leaves the calls that its parent was in."""
        self._lock = threading.RLock()
        for changes in (*self._users.values(), self._shared):
            _undo(changes)
        self._users.clear()


single_threaded = _Limit()
