"""Argument checks shared by the public functions."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from cbpgraph._util.types import Seed


def integer(name: str, value: Any, minimum: int) -> int:
    """Return `value` as an int, or raise if it is not an integer of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {value}")
    return int(value)


def probability(name: str, value: Any) -> float:
    """Return `value` as a float, or raise if it is not strictly between 0 and 1."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number between 0 and 1, got {value!r}")
    if not 0 < float(value) < 1:
        raise ValueError(f"{name} must be strictly between 0 and 1, got {value}")
    return float(value)


def choice(name: str, value: Any, valid: Collection[str]) -> str:
    """Return `value`, or raise with the valid names if it is not one of them."""
    if not isinstance(value, str) or value not in valid:
        raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(map(repr, valid))}")
    return value


def seed(rng: Seed) -> int:
    """Reduce any accepted `rng` to one integer, from which every random stream is derived."""
    try:
        return int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a non-negative integer, a numpy Generator or None, got {rng!r}"
        ) from error


def pair(name: str, value: Any) -> tuple[int, int]:
    """Return `value` as two positive integers in order, or raise."""
    try:
        low, high = value
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a pair of integers (n0, n1), got {value!r}") from None
    low, high = integer(f"{name}[0]", low, 1), integer(f"{name}[1]", high, 1)
    if low > high:
        raise ValueError(f"{name} must have n0 <= n1, got {value!r}")
    return low, high


def blocks(n: int, block_size: int, least: int) -> None:
    """Raise unless n observations make at least `least` blocks."""
    if n < least:
        raise ValueError(f"too few observations: at least {least} are needed, got {n}")
    if -(-n // block_size) < least:
        raise ValueError(
            f"too few blocks: block_size={block_size} cuts {n} observations into fewer than "
            f"{least}; use a block_size of at most {(n - 1) // (least - 1)}"
        )
