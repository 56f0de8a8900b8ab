"""Any objects under the caller's own distance function, evaluated once a pair."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from threading import Lock
from typing import Any

import numpy as np

from cbpgraph._input.space import Block, Space
from cbpgraph._input.values import as_float, kind_of
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats, Ints

_MAX_OBJECTS = 20_000
_BATCH = 4096
_MIN_BATCHES = 64
_PATCH = 64

Function = Callable[[Any, Any], float]


class CallableSpace(Space):
    """`objects` under `function`. `positions` are their numbers in messages.

    The function runs on one thread at a time, as it need not be thread-safe, or on the executor.
    """

    threaded = False

    def __init__(self, objects: Sequence[Any], function: Function, positions: Ints | None) -> None:
        self.n = len(objects)
        self.metric = self._function = function
        self._objects = objects
        self._positions = np.arange(self.n) if positions is None else positions
        # A known distance is stored negated, so that untouched zero pages mean "unknown".
        self._cache = np.zeros(self.n * (self.n - 1) // 2 + 1)
        self._cache[0] = -0.0
        self._lock = Lock()

    def tile(self, rows: Ints, cols: Ints, runtime: Runtime) -> Floats:
        return self.tiles([(rows, cols)], runtime)[0]

    def tiles(self, blocks: Sequence[Block], runtime: Runtime) -> list[Floats]:
        slots = [_slots(rows[:, None], cols) for rows, cols in blocks]
        with self._lock:
            unknown = np.concatenate([s[~np.signbit(self._cache[s])] for s in slots])
            if len(unknown):
                self._fill(unknown, runtime)
        return [-self._cache[s] for s in slots]

    def _fill(self, slots: Ints, runtime: Runtime) -> None:
        slots.sort()
        slots = slots[np.diff(slots, prepend=0) > 0]
        high = ((1 + np.sqrt(8 * slots - 7)) / 2).astype(np.int64)
        low = slots - 1 - high * (high - 1) // 2
        # Batches that are patches of the matrix need the fewest objects sent with them.
        order = np.lexsort((low // _PATCH, high // _PATCH))
        size = min(_BATCH, -(-len(slots) // _MIN_BATCHES))
        batches = [order[start : start + size] for start in range(0, len(order), size)]
        jobs = [self._job(low[batch], high[batch]) for batch in batches]
        results = runtime.distribute(partial(_evaluate, self._function), jobs, "distances")
        for batch, distances in zip(batches, results, strict=True):
            self._cache[slots[batch]] = -np.abs(distances)

    def _job(self, low: Ints, high: Ints) -> tuple[dict[int, Any], Ints, Ints]:
        names = self._positions
        objects = {int(names[i]): self._objects[i] for i in {*low.tolist(), *high.tolist()}}
        return objects, names[low], names[high]


class SparseRow:
    """A row of a sparse table, which the function receives as a dense vector."""

    def __init__(self, row: Any) -> None:
        self.row = row


def require_few(n: int) -> None:
    """Refuse more objects than a Python function can compare in reasonable time and memory."""
    if n > _MAX_OBJECTS:
        raise ValueError(
            f"a Python metric would be called for {n * (n - 1) // 2:,} pairs of {n:,} objects, and "
            f"the limit is {_MAX_OBJECTS:,} objects; turn them into rows of numbers and name a "
            "metric, or thin the series"
        )


def _slots(rows: Ints, cols: Ints) -> Ints:
    """Where pairs are in the cache. Slot 0 is the distance of any object from itself."""
    low, high = np.minimum(rows, cols), np.maximum(rows, cols)
    return np.where(low == high, 0, high * (high - 1) // 2 + low + 1)


def _argument(item: Any) -> Any:
    """Arrays are copied for each call, so a function that writes to them spoils nothing."""
    if isinstance(item, np.ndarray):
        return item.copy()
    return item.row.toarray().ravel() if isinstance(item, SparseRow) else item


def _evaluate(function: Function, job: tuple[dict[int, Any], Ints, Ints]) -> Floats:
    objects, low, high = job
    distances = []
    for i, j in zip(low.tolist(), high.tolist(), strict=True):
        try:
            value: Any = function(_argument(objects[i]), _argument(objects[j]))
        except Exception as error:
            raise ValueError(
                f"the metric failed for observations {i} and {j}: {type(error).__name__}: {error}"
            ) from error
        number = value if isinstance(value, float) else _number(value, i, j)
        if not 0 <= number < math.inf:
            raise ValueError(
                f"the metric returned {number} for observations {i} and {j}; "
                "a distance must be finite, not NaN and not negative"
            )
        distances.append(number)
    return np.array(distances)


def _number(value: Any, i: int, j: int) -> float:
    if hasattr(value, "item") and getattr(value, "shape", None) in ((), (1,), (1, 1)):
        value = value.item()
    if kind_of(value) != "f":
        raise TypeError(
            f"the metric returned {value!r:.60} for observations {i} and {j}; "
            "it must return one real number"
        )
    return as_float(value)
