"""What was analysed: the fields that every result has, and its baseline in words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from cbpgraph._baseline.record import Removed
from cbpgraph._util.display import HIDDEN, cell, counted, listed
from cbpgraph._util.types import Floats

BASELINE_SETTINGS = "trend", "season", "transform"
_TRENDS = {
    None: [],
    "linear": ["a linear trend"],
    "curved": ["a curved trend"],
    "difference": ["a wandering level"],
}
_GROUPS_SHOWN = 3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """What was analysed, and what each "auto" chose."""

    n: int
    graph: str
    k: int | None
    metric: str | None
    columns: tuple[str, ...] | None
    n_omitted: int
    index: Any = field(metadata=HIDDEN)
    trend: str | None = None
    season: float | None = None
    window: int = 1
    suggested_window: int | None = None
    removed: tuple[Removed, ...] = ()
    transform: str | None = None
    logged: tuple[Any, ...] = ()
    covariates: tuple[Any, ...] = ()
    n_missing: int = 0
    # Each column's label and model, and the covariates' labels and values, as plain values.
    _forms: tuple[tuple[Any, tuple[Any, ...]], ...] = field(default=(), metadata=HIDDEN)
    _regressors: tuple[tuple[Any, ...], Floats] | None = field(default=None, metadata=HIDDEN)

    def _time(self, location: int) -> Any:
        """The index label of an observation; None without an index or past the end."""
        return None if self.index is None or location >= self.n else self.index[location]


def baseline_notes(result: Result) -> list[str]:
    alike: dict[str, list[Any]] = {}
    for column, trend, periods in result.removed:
        seasons = [f"a season of period {period:g}" for period in periods]
        alike.setdefault(" and ".join(_TRENDS[trend] + seasons), []).append(column)
    parts = [f"{what} from {named_columns(columns)}" for what, columns in alike.items()]
    if others := sum(map(len, list(alike.values())[_GROUPS_SHOWN:])):
        parts[_GROUPS_SHOWN:] = [f"others from {counted(others, 'more column')} (see removed)"]
    notes = [f"Took logs of {named_columns(result.logged)}."] * bool(result.logged)
    if parts:
        notes.append(f"Removed {'; '.join(parts)}.")
    elif result.season:
        notes.append(f"Allowed for a season of period {result.season:g}.")
    notes += [f"Allowed for {named_columns(result.covariates, 'covariate')}."] * bool(
        result.covariates
    )
    return notes + [f"Did without {counted(result.n_missing, 'missing cell')}."] * bool(
        result.n_missing
    )


def named_columns(labels: Sequence[Any], noun: str = "column") -> str:
    names = [repr(str(label)) if isinstance(label, str) else cell(label) for label in labels]
    return f"{noun}{'s' * (len(names) > 1)} {listed(names)}"
