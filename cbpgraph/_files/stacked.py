"""Long tables, in which a column of labels says which of several series each row belongs to."""

import re
from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from cbpgraph._files import kinds, roles
from cbpgraph._files.messages import InputError, warn
from cbpgraph._files.table import SERIES, Column, Table, groups, joined
from cbpgraph._files.times import Times
from cbpgraph._util.display import quoted
from cbpgraph._util.types import Floats, Ints

_SERIES_NAME = re.compile(
    r"(.* )?(series|sensor|probe|benchmark|bench|suite|test|metric|variable|field|host|server|node|"
    r"device|instance|station|channel|symbol|ticker|name)( id)?"
)
_LEAST_ROWS = 4  # for each label
_MOST_LABELS = 6
# How many times larger the steps between labels are than those within one, for a warning or error.
_APART, _FAR_APART = 2.5, 4


def named_as_series(column: Column) -> bool:
    return column.aside == SERIES or bool(_SERIES_NAME.fullmatch(column.words))


def side_by_side(table: Table) -> Table:
    """A column for each of the series that the file itself marks, if they share their times."""
    labels = [column for column in table.columns if column.aside == SERIES]
    rows = groups(labels, len(table))
    if not labels or len({len(at) for at in rows.values()}) > 1:
        return table
    shared, measured, places = [], [], np.array(list(rows.values()))
    for column in table.columns:
        cells = np.array(column.cells(), object)[places]
        varies = (cells != cells[:, :1]).any()
        if (cells == cells[0]).all():
            shared += column.parts(places[:1])
        elif varies and roles.may_be_time(column):
            return table
        elif varies and kinds.column_kind(column) in kinds.MEASURED:
            measured.append(column)
    if not measured:
        return table
    for column in measured:
        for name, part in zip(rows, column.parts(places), strict=True):
            shared.append(replace(part, name=name + f" {column.name}" * (len(measured) > 1)))
    note = f"each {_flag(labels)} is a column; --group {_flag(labels)} makes it a series"
    return replace(table, columns=shared, notes=[*table.notes, note])


def check(
    table: Table, contents: roles.Contents, times: Times | None, values: Floats, options: Namespace
) -> None:
    """Stop if the rows of a group, or of the whole table, are several series or are edges."""
    group, n = table.select(options.group, "--group"), len(table)
    barred = [*group, *table.select(options.exclude, "--exclude"), *(times.parts if times else ())]
    others = [c for c in table.columns if c not in barred and not roles.named_as_time(c)]
    others = [column for column in others if column.aside != "units"]
    texts = [c for c in others if (contents.kinds.get(c) or kinds.column_kind(c)) == "text"]
    whole = [c for c in others if c in contents.values and (contents.values[c] % 1 == 0).all()]
    names = [*texts, *whole[:2], *filter(named_as_series, others)][: 5 * _MOST_LABELS]
    base = _codes(np.zeros(n, int), *(column.items() for column in group))
    codes = {column: _codes(base, column.items()) for column in names}
    labels = [c for c in codes if base.max() < codes[c].max() < n / _LEAST_ROWS]
    labels.sort(key=lambda c: (not named_as_series(c), c in whole, codes[c].max()))
    del labels[_MOST_LABELS:]
    if marked := [c for c in codes if c.aside == SERIES and base.max() < codes[c].max()]:
        raise InputError(f"the series do not share their times. {_advice(group + marked)}")

    moments = _codes(base, times.values) if times else np.arange(n)
    timed = times is not None and roles.may_be_time(times.parts[0])
    keys = [] if timed else [codes[c] for c in codes if c in texts or roles.named_as_run(c)]
    for found in [[c] for c in labels] + [labels[:stop] for stop in range(2, len(labels) + 1)]:
        if any(_crossed([codes[c] for c in found], key, base) for key in (moments, *keys)):
            raise InputError(f"the file has rows for each {_flag(found)}. {_advice(group + found)}")

    ranks = times.ranks if times and times.ranks is not None else np.arange(n)
    order = np.lexsort((ranks, base))
    steps, sample = np.diff(ranks[order]) if timed else None, values[order, :_MOST_LABELS]
    for column in (c for c in labels if c in texts or named_as_series(c)):
        named = column in texts and named_as_series(column)
        message = f"the rows differ by {quoted(column.name)}. {_advice([*group, column])}"
        _weigh(codes[column][order], named, steps, sample, message)

    # Another column, such as a week beside a year, may tell the times apart.
    finer = any(roles.named_as_time(c) for c in contents.kinds if c not in barred)
    if times and (count := moments.max() + 1) < n and not (finer or options.columns):
        facts = f"{n:,} rows share {count:,} times in {quoted(times.parts[0].name)}"
        if 2 * count <= n and (texts or whole):
            advice = _advice(labels and group + labels[:1])
            raise InputError(f"{facts}. If each row is an edge, add --input networks. {advice}")
        warn(f"{facts}; each row was taken as one observation")


def _weigh(labels: Ints, named: bool, steps: Any, values: Floats, message: str) -> None:
    """Refuse labels that part several series, and warn if they could be phases or weekdays of one.

    The rows are in order of time, whose `steps` are None if it only counts them.
    """
    switches = np.diff(labels) != 0
    mixed = switches.sum() > 3 * (labels.max() + 1)
    if steps is not None and not mixed:
        return
    by_label = np.argsort(labels, kind="stable")
    within = np.abs(np.diff(values[by_label], axis=0))[np.diff(labels[by_label]) == 0]
    between = np.abs(np.diff(values, axis=0))[switches]
    usual, jump = (np.ma.median(np.ma.masked_invalid(own), axis=0) for own in (within, between))
    contrast = (jump / usual).filled(0).max(initial=0)
    regular = steps is not None and np.mean(steps == np.sort(steps)[len(steps) // 2]) > 0.7
    incidental = (regular and not switches.all()) or np.bincount(labels).max() > 0.8 * len(labels)
    if (named and not mixed) or (mixed and contrast > _FAR_APART and (named or not incidental)):
        raise InputError(message)
    if named or contrast > (_APART if mixed else _FAR_APART):
        warn(message)


def _advice(columns: list[Column]) -> str:
    several = _flag(columns) if columns else "COLUMN"
    return f"If it holds several series, add --group {several}; if it is one, add --input table"


def _flag(columns: list[Column]) -> str:
    return repr(joined(columns, ","))


def _codes(codes: Ints, *others: np.ndarray) -> Ints:
    """A number from 0 for each combination of a code with the other values in its row."""
    for values in others:
        own = np.fromiter(map(hash, values), np.int64) if values.dtype == object else values
        pairs = codes * len(own) + np.unique(own, return_inverse=True)[1]
        codes = np.unique(pairs, return_inverse=True)[1]
    return codes


def _crossed(labels: list[Ints], key: Ints, groups: Ints) -> bool:
    """Whether each value of a key, such as a time or a commit, comes once with most labels."""
    n, count = len(key), key.max() + 1
    if not _LEAST_ROWS <= count <= 0.75 * n:
        return False
    series = _codes(*labels)
    fills = count * (series.max() + 1) <= 2 * n * (groups.max() + 1)
    return bool(fills and _codes(series, key).max() + 1 >= 0.95 * n)
