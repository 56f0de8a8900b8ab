"""Results as text and as plain values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from cbpgraph._results import Segmentation, Split

HIDDEN = {"hidden": True}  # marks the fields that to_dict leaves out

_ROWS_SHOWN = 40
_SETTINGS = "n", "statistic_name", "graph", "k", "block_size", "exclusion"


def plain(value: Any) -> Any:
    """`value` as strict JSON would hold it. Times become ISO 8601 strings."""
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, unit="auto"))
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "isoformat"):
        return value.isoformat().removesuffix("T00:00:00")
    if hasattr(value, "__iter__"):
        return [plain(item) for item in value]
    return str(value)


def as_dict(result: Any, *extra: str) -> dict[str, Any]:
    names = [field.name for field in fields(result) if not field.metadata.get("hidden")]
    return {name: plain(getattr(result, name)) for name in [*names, *extra]}


def describe(result: Any, *headline: str) -> str:
    """The repr of a single test: the finding, its significance, and the settings."""
    lines = [
        _pairs(result, [name for name in headline if getattr(result, name) is not None]),
        _pairs(result, ["statistic", "pvalue", "pvalue_method"]),
        _settings(result),
    ]
    return f"{type(result).__name__}(\n    " + ",\n    ".join(lines) + ",\n)"


def change_table(result: Segmentation) -> str:
    count = len(result.change_points)
    head = f"{count or 'no'} change{'s' * (count > 1)}, {_pairs(result, ['method', 'alpha'])}"
    lines = [f"Segmentation: {head}", _settings(result)]
    if count:
        columns = {
            "location": result.change_points,
            "time": result.times,
            "95% interval": [f"{low}..{high}" for low, high in result.confidence_intervals],
            "pvalue": result.pvalues,
        }
        lines.append(table({name: cells for name, cells in columns.items() if cells is not None}))
    return "\n".join(lines + caveats(result))


def caveats(result: Segmentation) -> list[str]:
    """What else "no change" could mean."""
    found = result.dependence
    if len(result.change_points) or found is None:
        return []
    if not found.is_local or found.effective_size >= result.n / 20:
        return []
    return [
        f"The dependence is strong: the series is worth about {found.effective_size:.0f} "
        "independent observations. Frequent small changes look the same; to count them as changes, "
        "set a small block size and exclusion."
    ]


def walk(root: Split) -> Iterator[tuple[int, Split]]:
    """Each split with its depth, parents first, without recursion."""
    stack = [(0, root)]
    while stack:
        depth, split = stack.pop()
        yield depth, split
        stack.extend((depth + 1, child) for child in reversed(split.children))


def tree_rows(root: Split) -> list[dict[str, Any]]:
    return [{"depth": depth} | as_dict(split) for depth, split in walk(root)]


def tree_table(root: Split) -> str:
    rows = tree_rows(root)
    return table({name: [row[name] for row in rows] for name in rows[0]})


def table(columns: dict[str, Any]) -> str:
    """Right-aligned columns, cut short after a screenful."""
    length = len(next(iter(columns.values())))
    cells = [[name, *map(_text, values[:_ROWS_SHOWN])] for name, values in columns.items()]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    lines = ["  ".join(row) for row in zip(*padded, strict=True)]
    return "\n".join(lines + [f"... and {length - _ROWS_SHOWN} more"] * (length > _ROWS_SHOWN))


def _text(value: Any) -> str:
    value = plain(value)
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 100 else f"{value:.6g}"
    return "-" if value is None else str(value)


def _pairs(result: Any, names: Sequence[str]) -> str:
    values = ((name, getattr(result, name)) for name in names)
    return ", ".join(
        f"{name}={value!r}" if isinstance(value, str | tuple) else f"{name}={_text(value)}"
        for name, value in values
    )


def _settings(result: Any) -> str:
    names = [name for name in _SETTINGS if getattr(result, name) is not None]
    names += ["n_omitted"] * (result.n_omitted > 0)
    names += ["dependence_is_local"] * (result.dependence_is_local is False)
    return _pairs(result, names)
