"""The block size and the exclusion window that a memory calls for."""

import math

from cbpgraph._dependence.memory import Memory
from cbpgraph._search.sureness import SEVERAL

LEAST_BLOCKS = 8  # Fewer have too few orders for a p-value of 0.05.

_VARIANCE_ERROR = 0.1  # The estimate of memory runs half over the truth, so this is about 7%.
_BALANCE = 0.75  # where the two costs meet, calibrated to a level of 5%
_PLENTY = 32  # blocks, of which a run of four has a chance of one in a thousand
_MEMORIES = 1.5  # in a block: neighbouring blocks of AR(1) then correlate by under 0.4
_WINDOW_SHARE = 0.6  # Blocks are several memories long, so likeness has died out by here.


def block_size(memory: Memory, n: int, sure: int = 0) -> int:
    """Blocks of L leave out lost / L of the variance, and cost power in proportion to L / n.

    Beside `sure` cuts, what looks like a long memory may be further changes. Enough blocks are
    kept to show the one, and twice as many, whatever the memory, where there are several.
    """
    size = min(memory.lost / _VARIANCE_ERROR, _BALANCE * math.sqrt(memory.lost * n))
    if sure:
        size = min(
            size, n / (2 * _PLENTY) if sure >= SEVERAL else max(n / _PLENTY, outlasting(memory))
        )
    return max(1, math.ceil(size))


def outlasting(memory: Memory) -> int:
    """The shortest blocks that a swing cannot span more than one or two of."""
    return max(1, math.ceil(_MEMORIES * memory.least - 0.2))


def exclusion(lost: float, block: int) -> int:
    """The window within which rows still resemble each other."""
    return math.ceil(_WINDOW_SHARE * block) if lost else 0
