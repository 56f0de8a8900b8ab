"""Set apart the columns that explain a table, and are not themselves searched."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from cbpgraph._input.index import is_instance
from cbpgraph._input.tables import Table
from cbpgraph._util.types import Floats

# More than this many numbers in a list are a column of values, unless they all name columns.
_MOST_NAMES = 3


def named(covariates: Any, table: Table) -> list[int] | None:
    """The positions of the columns that `covariates` names, or None if it is itself a table."""
    labels = _labels(table)
    listed = isinstance(covariates, list | tuple) or is_instance(covariates, "pandas", "Index")
    if not (listed or np.isscalar(covariates)):
        return None
    names = list(covariates) if listed else [covariates]
    if not all(isinstance(name, tuple) or np.isscalar(name) for name in names):
        return None
    if len(names) == table.values.shape[0] > _MOST_NAMES and not isinstance(names[0], str):
        return None
    for name in names:
        if name not in labels:
            shown = ", ".join(map(repr, labels[:10])) + ", ..." * (len(labels) > 10)
            raise ValueError(f"covariate {name!r} is not a column of the data, which has {shown}")
    return [j for j, label in enumerate(labels) if label in names]


def split(table: Table, places: list[int]) -> tuple[Table, Table]:
    """The other columns, and those at `places`."""
    others = [j for j in range(table.values.shape[1]) if j not in places]
    if not others:
        raise ValueError("every column is a covariate, which leaves none to search for changes")
    return _take(table, others), _take(table, places)


def regressors(table: Table, rows: Any) -> tuple[Floats, tuple[Any, ...]]:
    """The `rows` as numbers, with a column for each category but the first, and their labels."""
    parts, labels = [], []
    for j, label in enumerate(_labels(table)):
        column = table.values[rows, j, None].astype(float)
        parts.append(column == np.unique(column)[1:] if j in table.categorical else column)
        labels += [label] * parts[-1].shape[1]
    values = np.hstack(parts, dtype=float)
    if 2 * values.shape[1] > len(values):
        raise ValueError(
            f"{values.shape[1]} covariates, counting each category, would explain anything in "
            f"{len(values)} rows; use at most {len(values) // 2}"
        )
    return values, tuple(labels)


def _labels(table: Table) -> tuple[Any, ...]:
    return table.names or tuple(range(table.values.shape[1]))


def _take(table: Table, places: list[int]) -> Table:
    labels = _labels(table)
    return replace(
        table,
        values=table.values[:, places],
        shape=(len(places),),
        names=tuple(labels[j] for j in places),
        categorical=tuple(i for i, j in enumerate(places) if j in table.categorical),
    )
