"""A collection of series, by name: from a mapping, a sequence, a group-by or a file."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cbpgraph._input.index import Indexed, is_instance


def named(series: Any, covariates: Any = None) -> dict[Hashable, Any]:
    """Each series under its name. Those of a sequence are its positions."""
    if isinstance(series, Indexed):
        return _from_file(series, covariates)
    if is_instance(series, "polars.lazyframe.group_by", "LazyGroupBy"):
        raise TypeError("series is a lazy group-by; pass frame.collect().group_by(...)")
    if is_instance(series, "pandas.core.groupby.groupby", "BaseGroupBy"):
        return dict(_from_pandas(series))
    if is_instance(series, "polars.dataframe.group_by", "GroupBy", "DynamicGroupBy"):
        return dict(_from_polars(series))
    if isinstance(series, str) or hasattr(series, "columns") or getattr(series, "ndim", 3) < 3:
        raise TypeError(
            "series must be a list or dict of series, or a group-by, not one table, whose rows or "
            "columns could be meant; for a series a column, pass dict(frame.items()) or "
            "list(array.T)"
        )
    if not isinstance(series, Iterable):
        raise TypeError(
            f"series must be a list or dict of series, or a group-by; got {type(series).__name__}"
        )
    return dict(series.items() if isinstance(series, Mapping) else enumerate(series))


def _from_file(data: Indexed, covariates: Any) -> dict[Hashable, Any]:
    """The groups, or else each column with any that `covariates` names: a file's rows are times."""
    if isinstance(data.values, Mapping):
        return dict(data.values)
    if data.columns is None:
        return {0: data}
    if repeated := [name for name, count in Counter(data.columns).items() if count > 1]:
        raise ValueError(f"several columns are called {repeated[0]!r}; rename them, or choose one")
    given = covariates if isinstance(covariates, list | tuple) else [covariates]
    shared = [name for name in given if isinstance(name, str) and name in data.columns]
    places = {name: place for place, name in enumerate(data.columns)}
    own = {name: (name, *shared) for name in data.columns if name not in shared}
    return {
        name: replace(data, values=data.values[:, [places[n] for n in names]], columns=names)
        for name, names in own.items()
    }


def _name(key: Any) -> Hashable:
    return key[0] if isinstance(key, tuple) and len(key) == 1 else key


def _from_pandas(groups: Any) -> Iterator[tuple[Hashable, Any]]:
    """The groups without their key columns. A key that was binned, such as a date, is kept."""
    keys = groups.exclusions
    for key, part in groups:
        if part.ndim == 2:
            constant = [name for name in keys if name in part and part[name].nunique() <= 1]
            part = part.drop(columns=constant)
        if len(part):
            yield _name(key), part


def _from_polars(groups: Any) -> list[tuple[Hashable, Any]]:
    """As for pandas, and sorted by key like them, since polars gives them in any order."""
    keys, found = groups.agg().columns, []
    for key, part in groups:
        constant = [name for name in keys if name in part and part[name].n_unique() <= 1]
        found.append((_name(key), part.drop(constant)))
    if not getattr(groups, "maintain_order", True):
        found.sort(key=lambda pair: repr(pair[0]))
        with suppress(TypeError):  # Missing keys have no order.
            found = sorted(found, key=lambda pair: pair[0])  # type: ignore[arg-type, return-value]
    return found
