"""Each analysis with its own arguments checked, ready to run on any series."""

from collections.abc import Callable
from functools import partial
from typing import Any

from cbpgraph import _checks, _segment
from cbpgraph._options import METHODS
from cbpgraph._results import Partition, Segmentation


def segment(
    method: Any, alpha: Any, min_size: Any, max_changes: Any
) -> Callable[..., Segmentation]:
    """A function of the data and `options`."""
    return partial(
        _segment.segment,
        method=_checks.choice("method", method, METHODS),
        alpha=_checks.probability("alpha", alpha),
        min_size=_optional("min_size", min_size, 1),
        max_changes=_optional("max_changes", max_changes, 0),
    )


def partition(n_changes: Any, min_size: Any) -> Callable[..., Partition]:
    """A function of the data and `options`."""
    from cbpgraph import _partition

    return partial(
        _partition.partition,
        n_changes=_optional("n_changes", n_changes, 0),
        min_size=_optional("min_size", min_size, 1),
    )


def _optional(name: str, value: Any, least: int) -> int | None:
    return None if value is None else _checks.integer(name, value, least)
