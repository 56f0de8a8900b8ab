"""Long tables, in which a column of labels says which of several series each row belongs to."""

import re
from argparse import Namespace
from dataclasses import replace

import numpy as np

from cbpgraph._files import kinds, roles
from cbpgraph._files.messages import InputError, warn
from cbpgraph._files.table import SERIES, Column, Table, groups, joined
from cbpgraph._files.times import Times
from cbpgraph._util.display import quoted
from cbpgraph._util.types import Floats, Ints

_SERIES_NAME = re.compile(
    r"(.* )?(series|sensor|benchmark|bench|metric|variable|field|host|device|instance|station|"
    r"channel|symbol|ticker|name)( id)?"
)
_LEAST_ROWS = 4  # for each label
_MOST_LABELS = 6
_APART = 4  # how many times larger the steps between series are than those within one


def named_as_series(column: Column) -> bool:
    return column.aside == SERIES or bool(_SERIES_NAME.fullmatch(column.words))


def side_by_side(table: Table) -> Table:
    """A column for each of the series that the file itself marks, if they share their times."""
    labels = [column for column in table.columns if column.aside == SERIES]
    rows = groups(labels, len(table))
    if not labels or len({len(at) for at in rows.values()}) > 1:
        return table
    shared, measured = [], []
    for column in table.columns:
        cells = np.array(column.cells(), object)[np.array(list(rows.values()))]
        if (cells == cells[0]).all():
            shared += column.parts(list(rows.values())[:1])
        elif roles.may_be_time(column) and (cells != cells[:, :1]).any():
            return table
        elif kinds.column_kind(column) in kinds.MEASURED and (cells != cells[:, :1]).any():
            measured.append(column)
    for column in measured:
        for name, part in zip(rows, column.parts(rows.values()), strict=True):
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
    texts = [c for c in others if (contents.kinds.get(c) or kinds.column_kind(c)) == "text"]
    whole = [c for c in others if c in contents.values and (contents.values[c] % 1 == 0).all()]
    whole = whole[:2] + [column for column in whole[2:] if named_as_series(column)]
    base = _codes(np.zeros(n, int), *(column.cells() for column in group))
    codes = {column: _codes(base, column.cells()) for column in (texts + whole)[:40]}
    labels = [
        c for c in codes if base.max() < codes[c].max() < n / _LEAST_ROWS or c.aside == SERIES
    ]
    labels.sort(
        key=lambda c: (c.aside != SERIES, not named_as_series(c), c in whole, codes[c].max())
    )
    moments = _codes(base, times.values) if times else np.arange(n)
    timed = times is not None and roles.may_be_time(times.parts[0])
    keys = [moments] + [
        codes[c] for c in codes if not timed and (c in texts or roles.named_as_run(c))
    ]

    def advice(found: list[Column]) -> str:
        several = f"--group {_flag(group + found)}" if found else "--group COLUMN"
        return f"If it holds several series, add {several}; if it is one, add --input table"

    some = labels[:_MOST_LABELS]
    for found in [[c] for c in some] + [some[:stop] for stop in range(2, len(some) + 1)]:
        series = _codes(*(codes[column] for column in found))
        if any(_crossed(series, key, base.max() + 1) for key in keys):
            raise InputError(f"the file has rows for each {_flag(found)}. {advice(found)}")
    ranks = times.ranks if times and times.ranks is not None else np.arange(n)
    order = np.lexsort((ranks, base))
    steps = np.diff(ranks[order])
    regular = timed and n > 1 and np.mean(steps == np.sort(steps)[len(steps) // 2]) > 0.7
    for column in some:
        own, named = codes[column][order], named_as_series(column)
        mixed = np.count_nonzero(np.diff(own)) > 3 * (own.max() + 1)
        if not (column in texts or named) or (timed and not mixed and column.aside != SERIES):
            continue
        # A label may also mark the phases or the weekdays of one series.
        apart = _apart(own, values[order, :_MOST_LABELS])
        sure = named and column in texts and (apart or not mixed)
        message = f"the rows differ by {quoted(column.name)}. {advice([column])}"
        if sure or column.aside == SERIES or (apart and mixed and not regular):
            raise InputError(message)
        if apart or (named and column in texts):
            warn(message)
    # Another column, such as a week beside a year, may tell the times apart.
    finer = any(roles.named_as_time(c) for c in contents.kinds if c not in barred)
    if times and moments.max() + 1 < n and not (finer or options.columns):
        facts = f"{n:,} rows share {moments.max() + 1:,} times in {quoted(times.parts[0].name)}"
        if 2 * (moments.max() + 1) <= n and (texts or whole):
            raise InputError(
                f"{facts}. If each row is an edge, add --input networks. {advice(some[:1])}"
            )
        warn(f"{facts}; each row was taken as one observation")


def _flag(columns: list[Column]) -> str:
    return repr(joined(columns, ","))


def _codes(codes: Ints, *others: list[str] | np.ndarray) -> Ints:
    """A number from 0 for each combination of a code with the other values in its row."""
    for values in others:
        own = values.tolist() if isinstance(values, np.ndarray) else values
        places = {value: place for place, value in enumerate(dict.fromkeys(own))}
        pairs = codes * len(places) + np.fromiter(map(places.get, own), int, len(own))
        codes = np.unique(pairs, return_inverse=True)[1]
    return codes


def _crossed(series: Ints, key: Ints, groups: int) -> bool:
    """Whether each value of a key, such as a time or a commit, comes once in most of the series."""
    n, count = len(key), key.max() + 1
    fills = _LEAST_ROWS <= count <= 0.75 * n and count * (series.max() + 1) <= 2 * n * groups
    return bool(fills and _codes(series, key).max() + 1 >= 0.95 * n)


def _apart(series: Ints, values: Floats) -> bool:
    """Whether a column's values jump where the label changes, and no label has most of the rows."""
    by_label = np.argsort(series, kind="stable")
    within = np.abs(np.diff(values[by_label], axis=0))[np.diff(series[by_label]) == 0]
    between = np.abs(np.diff(values, axis=0))[np.diff(series) != 0]
    if np.bincount(series).max() > 0.8 * len(series) or not len(within):
        return False
    usual, jump = (np.ma.median(np.ma.masked_invalid(steps), axis=0) for steps in (within, between))
    return bool(((usual > 0) & (jump > _APART * usual)).filled(False).any())
