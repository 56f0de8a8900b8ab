"""How long a series remembers."""

from typing import NamedTuple


class Memory(NamedTuple):
    """Blocks of L rows leave out `lost` / L of the long-run variance.

    `least` is a lower confidence bound on `lost`. The long-run variance is `inflation` times what
    it would be without dependence.
    """

    lost: float = 0.0
    least: float = 0.0
    inflation: float = 1.0
