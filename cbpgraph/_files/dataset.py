"""What reading a file gives."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cbpgraph._input import Indexed


class Series(NamedTuple):
    """Observations in time order, with their times if the file has any."""

    values: Any
    times: np.ndarray | None = None


@dataclass
class Dataset:
    """The series in a file, by group ("" without --group), and an account of how it was read."""

    kind: str
    series: dict[str, Series] = field(default_factory=dict)
    columns: list[str] = field(default_factory=list)
    nodes: list[str] = field(default_factory=list)
    time: str | None = None
    group: str | None = None
    set_aside: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def data(self, name: str) -> Any:
        """One series as the library takes it."""
        values, times = self.series[name]
        if self.kind == "graph":
            return values
        named = self.kind == "table" and self.columns
        return Indexed(values, times, tuple(self.columns) if named else None)

    def account(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "columns": self.columns,
            "time": self.time,
            "group": self.group,
            "set_aside": [{"column": name, "reason": why} for name, why in self.set_aside],
            "notes": self.notes,
        }
