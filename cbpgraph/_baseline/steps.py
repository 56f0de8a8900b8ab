"""The partitions into levels that the search finds in one column, and their prices."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from cbpgraph import _tuning
from cbpgraph._baseline.nodes import running
from cbpgraph._ext.cuts import Cuts
from cbpgraph._ext.merge import Merger
from cbpgraph._search.path import everywhere
from cbpgraph._util.types import Floats, Ints

LEAST = 3  # rows, or nodes, in a level
_COUNTS = (60, 48, 38, 30, 24, 19, 15, 12, *range(9, -1, -1))  # the numbers of cuts that are tried


def price(count: Any, n: int) -> Any:
    """What so many steps in n values add to a description's length, which is a deviance."""
    return count * (_tuning.STEP_PRICE + 2 * np.log(n / np.maximum(count, 1)))


def partitions(values: Floats, least: int = LEAST) -> Iterator[Ints]:
    """The cuts at each count, from the most that independent noise could need down to none."""
    sums = running(values - values.mean())[:, None]
    most = int(np.argmin(lengths(values, least)))
    cuts = everywhere(sums, least)
    merger = Merger(cuts)
    merger.fill()
    for count in sorted({min(count, most + 1, cuts.size) for count in _COUNTS}, reverse=True):
        merger.run(merger.queued - count)
        yield np.fromiter(cuts.left().values(), np.int64)


def lengths(values: Floats, spacing: int = LEAST) -> Floats:
    """The description length at each count, for independent noise, from cuts `spacing` apart."""
    n, centred = len(values), values - values.mean()
    merger = Merger(everywhere(running(centred)[:, None], spacing))
    merger.fill()
    merger.run(merger.queued)
    left = centred @ centred - running(merger.record()[-1][::-1])
    floor = 1e-12 * left[0] + 1e-300
    return n * np.log(np.maximum(left, floor)) + price(np.arange(len(left)), n)


def settled(values: Floats, cuts: Ints) -> Ints:
    """Each cut moved to its best row."""
    chain = Cuts(running(values - values.mean())[:, None], cuts, LEAST)
    return np.array([chain.settle(cut + 1) for cut in range(len(cuts))], np.int64)
