"""The block size L and the exclusion window w that a memory calls for."""

from __future__ import annotations

import math
from typing import NamedTuple

from cbpgraph import _tuning


class Null(NamedTuple):
    """L and w, in rows.

    Blocks that are shorter than the dependence could be rest on the claim that a cut is no swing of
    it. `log_price` is the p-value of that claim, which no change that they confirm may go under.
    """

    size: int
    exclusion: int
    log_price: float = -math.inf


def long_blocks(
    memory: float, n: int, log_price: float, period: int | None = None, least: int = 1
) -> Null:
    """For n rows whose memory was measured with the change left in.

    Blocks of L leave out memory / L of the variance, and cost power in proportion to L / n.
    """
    wanted = min(_tuning.MEMORIES * memory, _tuning.BALANCE * math.sqrt(memory * n))
    most = max(1, n // _tuning.LEAST_BLOCKS)
    size = min(max(1, round(wanted), least), most)
    if period and period <= most:
        size = period * min(-(-size // period), most // period)
    return Null(size, exclusion(memory, size), log_price if wanted > most else -math.inf)


def unseen(n: int) -> int:
    """The block size for a memory too short to be seen in n rows, as far as they can afford it."""
    return min(int(_tuning.BALANCE * math.sqrt(_tuning.UNSEEN * n)), n // _tuning.LOCAL)


def short_blocks(memory: float, log_price: float, shorter: int) -> Null:
    """For a cut that was taken out before the memory was measured, and has paid for that.

    Its `shorter` side keeps enough blocks to be told apart. But a burst of volatility, which the
    price lets by now and then, is a plain step if its rows happen to fall on one side.
    """
    log_price = max(log_price, math.log(_tuning.PAID) - (shorter - 1) * math.log(2))
    size = max(1, min(round(_tuning.OUTLAST * memory), shorter // _tuning.LEAST_BLOCKS))
    return Null(size, exclusion(memory, size) if size > 1 else 0, log_price)


def exclusion(memory: float, most: int) -> int:
    return min(round(_tuning.EXCLUDED * memory), most)
