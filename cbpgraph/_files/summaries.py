"""Rows that are about the data and no part of it: totals, averages and closing remarks."""

import math
import re
from collections import Counter
from itertools import product

import numpy as np

from cbpgraph._files import numbers
from cbpgraph._files.kinds import MEASURED, column_kind, is_remark, kind
from cbpgraph._files.table import Column, Table, skipped
from cbpgraph._util.types import Floats

_FOOTER_ROWS = 12
_LEAST_TERMS = 5
_WORDS = (
    r"(grand |sub)?totals?|sum(me)?|(ins)?gesamt|average|avg|mean|median|std( ?dev)?|stdev|sd|cv|"
    r"min(imum)?|max(imum)?|count"
)
_LABEL = re.compile(rf" *({_WORDS}):? *", re.IGNORECASE)
_SUFFIXED = re.compile(rf"(?P<of>.+?)[-_ ./:(]\(?({_WORDS})\)?", re.IGNORECASE)


def left_out(table: Table) -> Table:
    """The table without such rows, which its notes list."""
    summary = np.logical_or.reduce([_aggregates(column) for column in table.columns])
    summary &= not summary.all()
    lines, unit, stop = table.columns[0].lines, table.columns[0].unit, len(table)
    tail = [list(row) for row in zip(*(c.tail(_FOOTER_ROWS) for c in table.columns), strict=True)]
    footer = []
    while len(tail) > 1 and (_is_footer(table, tail) or _is_total(table, tail, stop)):
        stop -= 1
        footer.append((int(lines[stop]), tail.pop()))
    table.notes += skipped(footer[::-1], unit, "below")
    if len(found := lines[:stop][summary[:stop]]):
        table.notes.append(f"skipped {len(found):,} aggregates, the first in {unit} {found[0]}")
    return table.take(np.flatnonzero(~summary[:stop])) if footer or len(found) else table


def _aggregates(column: Column) -> np.ndarray:
    """Which rows are of the type "aggregate", or are a "parse_mean" beside more rows of "parse"."""
    if column_kind(column) not in ("text", "quantity"):
        return np.zeros(len(column.lines), bool)
    counts = Counter(cells := column.cells())
    suffixed = filter(None, map(_SUFFIXED.fullmatch, counts))
    named = {found[0] for found in suffixed if counts[found["of"]] > counts[found[0]]}
    if column.words.endswith(("type", "kind")):
        named |= {cell for cell in counts if cell.lower().startswith(("aggregate", "summary"))}
    return np.array([cell in named for cell in cells])


def _is_footer(table: Table, tail: list[list[str]]) -> bool:
    """Whether the last row is a remark, or is labelled as a summary and is not one of a series."""
    cells = tail[-1]
    if is_remark(cells):
        return sum(bool(run.strip("\0 ")) for c in table.columns for run in c.runs[:1]) > 1
    labels = (pair for pair in zip(table.columns, cells, strict=True) if _LABEL.fullmatch(pair[1]))
    alone = any(column.cells().count(label) < 3 for column, label in labels)
    return alone and any(kind(cell) in MEASURED for cell in cells)


def _is_total(table: Table, tail: list[list[str]], stop: int) -> bool:
    """Whether the last row has no date, and holds the sum of a column."""
    if any(kind(cell) == "date" for cell in tail[-1][:_FOOTER_ROWS]):
        return False
    unlabelled = not tail[-1][0].strip()

    def stands_out(values: Floats) -> bool:
        return bool(values[-1] and (unlabelled or abs(values[-1]) > 3 * np.abs(values[:-1]).max()))

    for (j, column), mark in product(enumerate(table.columns[:_FOOTER_ROWS]), ".,"):
        if stands_out(_numbers([row[j] for row in tail], mark)):
            values = _numbers(column.cells()[:stop], mark)
            summed = math.isclose(values[-1], values[:-1].sum(), rel_tol=1e-3)
            if summed and stands_out(values) and np.count_nonzero(values) > _LEAST_TERMS:
                return True
    return False


def _numbers(cells: list[str], mark: str) -> Floats:
    return np.nan_to_num([numbers.number(cell, mark) or 0 for cell in cells])
