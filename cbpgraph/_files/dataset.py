"""What reading a file gives."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from cbpgraph._input import Indexed, groups
from cbpgraph._util.cached import cached_property
from cbpgraph._util.display import listing, printable


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Dataset(Indexed):
    """A file's observations, with their times and an account of how they were read.

    With a `group`, `values` holds a dataset for each. `dataset[name]` is one group, or one column.
    """

    values: Any = None
    kind: str
    used: list[str] = field(default_factory=list)
    covariates: list[str] = field(default_factory=list)
    time: str | None = None
    group: str | None = None
    set_aside: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def holding(self, series: dict[str, tuple[Any, Any]]) -> "Dataset":
        """The same account, with the values and times of each group, or of the only series."""
        own = {name: replace(self, values=x, index=times) for name, (x, times) in series.items()}
        return own[""] if self.group is None else replace(self, values=own)

    @cached_property
    def _series(self) -> dict[Any, Any]:
        return groups.named(self)

    def __getitem__(self, name: str) -> "Dataset":
        return self._series[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._series)

    def __repr__(self) -> str:
        return "\n".join(account(self, f"a file ({self.kind})"))


def account(data: Dataset, source: str, omitted: int = 0) -> list[str]:
    """Lines on what was read, and on which columns are and are not analysed."""
    reasons: dict[str, list[str]] = {}
    for column, why in data.set_aside:
        reasons.setdefault(why, []).append(column)
    facts = [
        *(("Input", source), ("Columns", listing(data.used))),
        *(("Time", data.time), ("Group", data.group)),
        *(("Set aside", f"{listing(names)} ({why})") for why, names in reasons.items()),
        ("Omitted", omitted and f"{omitted:,} rows with missing values"),
        *(("Note", note) for note in data.notes),
    ]
    return [printable(f"{label + ':':<11}{fact}") for label, fact in facts if fact]
