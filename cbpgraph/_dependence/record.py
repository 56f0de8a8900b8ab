"""What a result says about the dependence in its series."""

from dataclasses import dataclass
from typing import Any

from cbpgraph._util.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Dependence:
    """The dependence left after setting abrupt changes aside, and the settings it calls for."""

    lags: Ints
    similarity: Floats
    spread: Floats
    effective_size: float
    period: int | None
    is_local: bool
    exclusion: int
    block_size: int
    noise: float | None = None  # the standard error of a profile value under independence
    slow_columns: tuple[Any, ...] = ()  # the columns that make it non-local, if known

    def __repr__(self) -> str:
        names = "effective_size", "period", "is_local", "exclusion", "block_size"
        return f"Dependence({', '.join(f'{name}={getattr(self, name)}' for name in names)})"
