"""Results as text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from cbpgraph._records import Partition, Segmentation, Tested
from cbpgraph._text import cell, table

_SETTINGS = "n", "statistic_name", "graph", "k", "block_size", "exclusion"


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


def partition_table(result: Partition) -> str:
    count = len(result.change_points)
    lines = [f"Partition: {count + 1} segment{'s' * (count > 0)}", _settings(result)]
    if count:
        columns = {"location": result.change_points, "time": result.times, "gain": result.gains}
        lines.append(table({name: cells for name, cells in columns.items() if cells is not None}))
    return "\n".join(lines)


def not_local(result: Tested) -> str:
    """The warning for dependence that reaches too far."""
    found, n = result.dependence, result.n - result.n_omitted
    assert found is not None
    if found.period:
        cause = f"a cycle of about {found.period} steps is too long for {n} observations"
    else:
        cause = (
            f"the {n} observations are worth about {math.ceil(found.effective_size)} "
            "independent ones, as in a trend, a random walk or a long season"
        )
    return (
        f"the dependence is not local: {cause}. P-values cannot be trusted, and real changes "
        "may be missed. Set trend= or season=, or use partition."
    )


def _pairs(result: Any, names: Sequence[str]) -> str:
    values = ((name, getattr(result, name)) for name in names)
    return ", ".join(
        f"{name}={value!r}" if isinstance(value, str | tuple) else f"{name}={cell(value)}"
        for name, value in values
    )


def _settings(result: Any) -> str:
    names = [name for name in _SETTINGS if getattr(result, name, None) is not None]
    names += ["n_omitted"] * (result.n_omitted > 0)
    names += ["dependence_is_local"] * (getattr(result, "dependence_is_local", None) is False)
    return _pairs(result, names)
