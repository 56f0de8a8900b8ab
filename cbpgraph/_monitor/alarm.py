"""What a monitor says when the stream has changed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from cbpgraph._util import display


@dataclass(frozen=True, kw_only=True, repr=False)
class Alarm:
    """Row `at` raised it, for a change that began at row `location`.

    Both count from the reference's first row, and have the index labels `at_time` and
    `location_time`. The `view` saw it. What moved was the `kind` of the `columns`, from `before` to
    `after`; those are None if it is no single number.
    """

    at: int
    location: int
    at_time: Any = None
    location_time: Any = None
    view: str
    kind: str
    columns: tuple[Any, ...] = ()
    before: float | None = None
    after: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The alarm as plain values that `json.dumps` accepts."""
        return display.as_dict(self)

    def __repr__(self) -> str:
        names = [f"column {c}" if isinstance(c, int) else display.cell(c) for c in self.columns]
        what = f"{self.kind} of {' and '.join(names)}" if names else self.kind
        moved = "changed"
        if self.before is not None and self.after is not None:
            before, after = _apart(self.before, self.after)
            moved = f"{'rose' if self.after > self.before else 'fell'} from {before} to {after}"
        return (
            f"Alarm at {_place(self.at, self.at_time)}: the {what} {moved}, "
            f"since {_place(self.location, self.location_time)}; view {self.view!r}"
        )


def _place(row: int, time: Any) -> str:
    return f"row {row}" if time is None else f"row {row} ({display.cell(time)})"


def _apart(before: float, after: float) -> tuple[str, str]:
    """With enough digits to show two of their difference."""
    digits = next((k for k in range(3, 18) if abs(after - before) * 10 ** (k - 2) > abs(before)), 3)
    first, second = (
        repr(float(f"{value:.{digits}g}")).removesuffix(".0") for value in (before, after)
    )
    return first, second
