"""Each analysis with its own arguments checked, as a function of the data and `options`."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from cbpgraph._api.results import ChangedInterval, ChangePoint, Partition, Segmentation
from cbpgraph._segment import partitioning, segmentation, single
from cbpgraph._segment.options import METHODS, Options
from cbpgraph._segment.wanted import Filter
from cbpgraph._util import checks

R = TypeVar("R")


def change_point(data: Any, options: Options) -> ChangePoint:
    return _shown(ChangePoint, single.change_point, data, options)


def changed_interval(data: Any, options: Options) -> ChangedInterval:
    return _shown(ChangedInterval, single.changed_interval, data, options)


def segment(
    method: Any,
    alpha: Any,
    min_size: Any,
    max_changes: Any,
    direction: Any,
    min_effect: Any,
    last: Any,
) -> Callable[..., Segmentation]:
    return partial(
        _shown,
        Segmentation,
        _sized_segment,
        method=checks.choice("method", method, METHODS),
        alpha=checks.probability("alpha", alpha),
        min_size=_optional("min_size", min_size, 1),
        max_changes=_optional("max_changes", max_changes, 0),
        wanted=Filter.checked(direction, min_effect, last),
    )


def _sized_segment(data: Any, **arguments: Any) -> Any:
    """The engine measures its changes in the user's units, which only the data themselves have."""
    data = list(data) if isinstance(data, Iterator) else data

    def sizes(result: Any, changes: Sequence[int], columns: set[Any]) -> Any:
        from cbpgraph._explain.sizes import sizes

        return sizes(result, data, changes, columns)

    return segmentation.segment(data, sizes=sizes, **arguments)


def partition(n_changes: Any, min_size: Any) -> Callable[..., Partition]:
    return partial(
        _shown,
        Partition,
        partitioning.partition,
        n_changes=_optional("n_changes", n_changes, 0),
        min_size=_optional("min_size", min_size, 1),
    )


def _shown(
    kind: type[R], engine: Callable[..., Any], data: Any, options: Options, **arguments: Any
) -> R:
    """The engine's record, as the public class that can print, plot and explain it."""
    return kind(**vars(engine(data, options=options, **arguments)))


def _optional(name: str, value: Any, least: int) -> int | None:
    return None if value is None else checks.integer(name, value, least)
