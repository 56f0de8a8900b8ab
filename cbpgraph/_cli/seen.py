"""Which rows of the input an earlier run has taken."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cbpgraph._cli.messages import CommandError, tell
from cbpgraph._files.dataset import Dataset
from cbpgraph._input.index import is_sparse

_FIRST, _TIES = 16, 1000


@dataclass
class Seen:
    """The latest `time`, with the digests of the rows that had it (`ties`).

    Rows without times are known by their `count` in an input whose `first` and `last` rows had
    these digests.
    """

    time: Any = None
    ties: list[bytes] = field(default_factory=list)
    count: int = 0
    first: list[bytes] = field(default_factory=list)
    last: bytes = b""

    def add(self, batch: Dataset) -> None:
        n = len(batch.values)
        self.first += [_digest(batch, row) for row in range(min(n, _FIRST - len(self.first)))]
        self.count, self.last = self.count + n, _digest(batch, n - 1)
        if (times := _times(batch)) is not None:
            if self.time is None or times[-1] != self.time:
                self.time, self.ties = times[-1].item(), []
            rows = np.flatnonzero(times == times[-1])[-_TIES:]
            self.ties = [*self.ties, *(_digest(batch, row) for row in rows)][-_TIES:]


class Skipper:
    """Passes over the rows at the top of an input that are in `seen`."""

    def __init__(self, seen: Seen) -> None:
        self._seen, self._ties = seen, list(seen.ties)
        self._passed, self._done, self._caught_up = 0, not seen.count, False

    def skip(self, batch: Dataset) -> int:
        """How many rows at the top of the next batch to skip."""
        if self._done:
            return 0
        times = None if self._seen.time is None else _times(batch)
        count = self._by_count(batch) if times is None else self._by_time(batch, times)
        self._passed, self._done = self._passed + count, count < len(batch.values)
        return count

    def finish(self) -> None:
        if self._passed and not (self._done or self._caught_up):
            tell(
                "warning",
                "the input ends before the last row of the earlier run; none of it is new",
            )

    def _by_time(self, batch: Dataset, times: Any) -> int:
        for row in np.flatnonzero(times >= self._seen.time).tolist():
            own = _digest(batch, row) if times[row] == self._seen.time else None
            # The network of a period is the same one, however its nodes are numbered by now.
            if own is None or (batch.kind != "networks" and own not in self._ties):
                return int(row)
            self._caught_up = True
            if own in self._ties:
                self._ties.remove(own)
        return len(times)

    def _by_count(self, batch: Dataset) -> int:
        seen, n = self._seen, len(batch.values)
        first = seen.first[self._passed :][:n]
        if [_digest(batch, row) for row in range(len(first))] != first:
            tell("note", "the input does not begin as it did before, and is taken to be new")
            seen.count, seen.first = 0, []
            return 0
        count = min(n, seen.count - self._passed)
        if count and self._passed + count == seen.count:
            self._caught_up = True
            if _digest(batch, count - 1) != seen.last:
                raise CommandError(
                    f"row {seen.count:,} of the input is not what it was in the earlier run; rows "
                    "without times can only be added at the end. Add a column of times, or delete "
                    "the --state file to start afresh"
                )
        return count


def _times(batch: Dataset) -> Any:
    """The times as numbers, or None if they are only labels."""
    index = None if batch.index is None else np.asarray(batch.index)
    if index is None or index.dtype.kind not in "Mmiuf":
        return None
    return (
        index
        if index.dtype.kind in "iuf"
        else index.astype(f"{index.dtype.kind}8[us]").view(np.int64)
    )


def _digest(batch: Dataset, row: int) -> bytes:
    value = batch.values[row]
    value = value.data if is_sparse(value) else value
    # To nine digits, which a conversion of units leaves alone.
    text = (
        value if isinstance(value, str) else " ".join(f"{x:.9g}" for x in np.ravel(value).tolist())
    )
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest()
