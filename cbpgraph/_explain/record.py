"""What `explain` returns, as values, text and tables."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from cbpgraph._util import checks, display

EXAMPLE = "typical example"

_FRAME = "location", "column", "kind", "before", "after", "effect"
_TABLE = "column", "kind", "measure", "before", "after", "percent", "effect"
_CHANGES_SHOWN, _FINDINGS_SHOWN, _LONGEST = 20, 8, 60
_INCONCLUSIVE = (
    "The result is inconclusive, and only confirmed changes are explained. "
    "For its unconfirmed candidates, use partition(data).explain(data)."
)


class Finding(NamedTuple):
    """How one column differs across a change.

    `before` and `after` are the `measure` in the column's own units, and `effect` is their
    difference in standard errors, allowing for dependence. A level that was compared in logs also
    has the `percent` by which it moved.
    """

    location: int
    column: Any
    kind: str
    before: Any
    after: Any
    effect: float
    measure: str
    percent: float | None = None

    def _cells(self) -> dict[str, str]:
        if self.measure == EXAMPLE:
            before, after = _line(repr(self.before)), _line(repr(self.after))
            return dict(zip(_TABLE, (self.column, "", "", before, after, "", ""), strict=True))
        before, after = _apart(self.before, self.after)
        percent = "" if self.percent is None else f"{self.percent:+.1f}%"
        cells = _line(self.column), self.kind, self.measure, before, after, percent
        return dict(zip(_TABLE, (*cells, f"{self.effect:.1f}"), strict=True))

    def _phrase(self) -> str:
        cells = self._cells()
        name = f"column {self.column}" if isinstance(self.column, int) else cells["column"]
        if self.measure == EXAMPLE:
            return f"{name} {cells['before']} before, {cells['after']} after"
        percent = cells["percent"] and f" ({cells['percent']})"
        moved = "rose" if self.after > self.before else "fell"
        return f"{name}: {self.measure} {moved} from {cells['before']} to {cells['after']}{percent}"


@dataclass(frozen=True, eq=False, repr=False)
class Change:
    """The findings at one change: those that confirmed it, and then the largest effect first.

    `examples` are the rows of a typical observation from each side, for data without columns. An
    interval has a `stop`; its `before` is the outside and its `after` the inside.
    """

    location: int
    time: Any
    findings: tuple[Finding, ...]
    note: str | None = None
    examples: tuple[int, int] | None = None
    stop: int | None = None

    def describe(self, top: int = 3) -> str:
        """The note and the `top` findings on one line."""
        shown = self._top(top)
        phrases = [finding._phrase() for finding in shown]
        phrases += [f"and {len(self.findings) - len(shown):,} more"] * (len(self.findings) > top)
        return " ".join(filter(None, [self.note, "; ".join(phrases)]))

    def to_dict(self, top: int | None = None) -> dict[str, Any]:
        """The change and its `top` findings, or all, as plain values that `json.dumps` accepts."""
        names = "location", "stop", "time", "note", "examples"
        findings = [
            {
                name: getattr(f, name)
                for name in _TABLE
                if name != "percent" or f.percent is not None
            }
            for f in self._top(top)
        ]
        return display.plain({name: getattr(self, name) for name in names} | {"findings": findings})

    def _top(self, top: int | None) -> tuple[Finding, ...]:
        return self.findings[: None if top is None else checks.integer("top", top, 1)]

    def _heading(self) -> str:
        time = "" if self.time is None else f" ({_line(display.cell(self.time))})"
        if self.stop is None:
            return f"Change at {self.location}{time}"
        time = time.replace("(", "(from ", 1)
        return f"Interval {self.location}:{self.stop}{time}; before is outside it, after is inside"

    def _table(self) -> tuple[dict[str, list[str]], str | None]:
        """The cells of the leading findings, and a line that counts the rest."""
        rows = [finding._cells() for finding in self.findings[:_FINDINGS_SHOWN]]
        columns = {name: [row[name] for row in rows] for name in _TABLE}
        left = len(self.findings) - len(rows)
        more = f"... and {left:,} more in to_frame()" if left else None
        return {name: cells for name, cells in columns.items() if any(cells)}, more

    def __repr__(self) -> str:
        columns, more = self._table()
        lines = [self.note, *(display.table(columns).split("\n") if columns else ()), more]
        return "\n  ".join([self._heading(), *filter(None, lines)])

    def _repr_html_(self) -> str:
        columns, more = self._table()
        head = (
            f"<p><b>{html.escape(self._heading())}</b>{f'<br>{self.note}' if self.note else ''}</p>"
        )
        return (
            head
            + (display.html_table(columns) if columns else "")
            + (f"<p>{more}</p>" if more else "")
        )


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """What changed at each of a result's changes. `conclusive` is the result's own."""

    changes: tuple[Change, ...]
    conclusive: bool = True

    def to_frame(self) -> Any:
        """A pandas frame with a row for each finding, in each change's order."""
        rows = [finding for change in self.changes for finding in change.findings]
        names = [*_FRAME, *["percent"] * any(row.percent is not None for row in rows)]
        return display.frame({name: [getattr(row, name) for row in rows] for name in names})

    def to_dict(self, top: int | None = None) -> dict[str, Any]:
        """Each change with its `top` findings, or all, as values that `json.dumps` accepts."""
        return {"changes": [change.to_dict(top) for change in self.changes]}

    def _footer(self) -> list[str]:
        left = len(self.changes) - _CHANGES_SHOWN
        lines = [f"... and {left:,} more changes in to_frame()"] * (left > 0)
        if not self.conclusive:
            return [*lines, _INCONCLUSIVE]
        return lines if self.changes else ["The result has no change point to explain."]

    def __repr__(self) -> str:
        return "\n".join([*map(repr, self.changes[:_CHANGES_SHOWN]), *self._footer()])

    def _repr_html_(self) -> str:
        parts = [change._repr_html_() for change in self.changes[:_CHANGES_SHOWN]]
        return "<div>" + "".join(parts + [f"<p>{line}</p>" for line in self._footer()]) + "</div>"


def _line(value: Any) -> str:
    text = "".join(c if c.isprintable() else " " for c in str(value))
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."


def _apart(before: float, after: float) -> tuple[str, str]:
    """Two numbers to the same decimal place, which shows at least two digits of their gap."""
    size, gap = max(abs(before), abs(after)), abs(after / 2 - before / 2) * 2
    if not 0 < gap < math.inf:
        return f"{before:.3g}", f"{after:.3g}"
    place = min(math.floor(math.log10(gap)) - 1, math.floor(math.log10(size)) - 2)
    if place > -7 and size < 1e12:
        return f"{before:z.{max(-place, 0)}f}", f"{after:z.{max(-place, 0)}f}"
    digits = min(math.floor(math.log10(size)) - place + 1, 16)
    return f"{before:.{digits}g}", f"{after:.{digits}g}"
