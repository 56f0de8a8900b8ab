"""A table whose rows are observations."""

from argparse import Namespace

import numpy as np

from cbpgraph._files import doubts, numbers, quantities, roles, stacked
from cbpgraph._files import times as timing
from cbpgraph._files.dataset import Dataset
from cbpgraph._files.messages import InputError
from cbpgraph._files.order import in_order
from cbpgraph._files.table import SERIES, Column, Table, groups, joined, lookalikes, tidy
from cbpgraph._util.display import listing, quoted
from cbpgraph._util.types import Floats

_KIND_REASONS = {"missing": "empty", "clock": "times of day", "text": "text"}


def read(table: Table, options: Namespace) -> Dataset:
    marked = any(column.aside == SERIES for column in table.columns)
    quantities.attach_units(table, grouped=bool(marked or options.group))
    if marked and options.input == "auto" and not options.group:
        table = stacked.side_by_side(table)
    group, time = table.select(options.group, "--group"), table.one(options.time, "--time")
    asked = set(table.select(options.columns, "--columns"))
    covariates = table.select(options.covariates, "--covariates")
    for column in {*asked, *covariates} & {time, *group}:
        first = "--time" if column is time else "--group"
        second = "--columns" if column in asked else "--covariates"
        raise InputError(f"{first} and {second} both name {quoted(column.name)}")
    rows = groups(group, len(table))
    order = np.concatenate(list(rows.values()))
    chosen = [column for column in table.chosen(options) if column not in (time, *group)]
    chosen += [column for column in covariates if column not in chosen]
    _blank(chosen, {code.strip() for code in options.missing if not _value(code, options)})
    data = set() if options.input == "text" else set(chosen)
    barred = {*table.select(options.exclude, "--exclude"), *group, *asked, *covariates}
    free = [column for column in table.columns if column not in barred]
    needed = {time, *data, *timing.candidates(table, [c for c in free if c not in data])}
    contents = roles.survey(table, [c for c in table.columns if c in needed], order, options, data)
    if (options.input == "text" or options.custom_metric) and not asked:
        free = [c for c in free if contents.kinds.get(c) != "text" or roles.named_as_time(c)]
    time = time or timing.find(contents, set(free), order)
    table.notes += lookalikes(rows, "groups")
    times = timing.read(time, contents, order, options, table.notes) if time else None
    if options.sort and not time:
        raise InputError("--sort needs a time column; name it with --time")

    time_parts = times.parts if times else []
    chosen = [column for column in chosen if asked or column not in time_parts]
    kind, used = _used(chosen, covariates, contents, options)
    accounted, wanted = {*used, *time_parts, *group}, set(chosen)
    set_aside = [
        (c.name, _reason(c, contents) if c in wanted else "not chosen")
        for c in table.columns
        if c not in accounted
    ]
    values = _matrix(used if kind == "table" else [], contents, len(table), options)
    if options.input == "auto":
        stacked.check(table, contents, times, values, options)
    if time and times:
        rows = {name: in_order(time, times.ranks, at, options) for name, at in rows.items()}
    if not used:
        reasons = [f"{name} ({why})" for name, why in set_aside]
        reasons += [f"{joined(time_parts)} (time)"] if time else []
        raise InputError(
            f"no column holds numbers to analyse: {listing(reasons)}; choose with --columns, "
            "or say what the file is with --input"
        )
    if kind == "text":
        values = np.array([tidy(cell) for cell in used[0].cells()], dtype=object)
    else:
        dated = times is not None and times.values.dtype.kind == "M"
        doubts.report(table, used, contents, np.concatenate(list(rows.values())), dated, options)
    names = [column.name for column in used]
    return Dataset(
        kind=kind,
        columns=tuple(names) if kind == "table" else None,
        used=names,
        covariates=[column.name for column in covariates],
        time=joined(time_parts),
        group=joined(group),
        set_aside=set_aside,
        notes=table.notes,
    ).holding(
        {
            name: (values[at] if group or options.sort else values, times and times.values[at])
            for name, at in rows.items()
        }
    )


def _used(
    chosen: list[Column], covariates: list[Column], contents: roles.Contents, options: Namespace
) -> tuple[str, list[Column]]:
    """Whether numbers or texts are analysed, and their columns."""
    asked = set(covariates if options.columns is None else chosen)
    used = [
        c for c in chosen if c in contents.values and (c in asked or c not in contents.counters)
    ]
    texts = [c for c in chosen if contents.kinds.get(c, "text") == "text"]
    if options.input == "text" or (options.custom_metric and not used and len(texts) == 1):
        if len(texts) != 1:
            raise InputError("--input text reads one column; choose it with --columns")
        return "text", texts
    for column in (c for c in chosen if c in asked and c not in contents.values):
        problem = f"{quoted(column.name)} does not hold numbers ({_reason(column, contents)})"
        if column in covariates:
            raise InputError(f"--covariates: {problem}; give each category a column of 0 and 1")
        raise InputError(
            f"--columns: {problem}; to compare texts, choose that column alone and add "
            "--input text --metric MODULE:FUNCTION"
        )
    return "table", used


def _reason(column: Column, contents: roles.Contents) -> str:
    kind = contents.kinds.get(column, "text")
    return contents.counters.get(column) or _KIND_REASONS.get(kind, f"{kind}s")


def _value(code: str, options: Namespace) -> list[float]:
    """What a --missing code that is a number may have been stored as; nothing for a word."""
    readings = (numbers.number(code, mark) for mark in (options.decimal or ".") + ".,")
    value = next((value for value in readings if value is not None), None)
    with np.errstate(over="ignore"):
        return [] if value is None else [value, float(np.float32(value))]


def _blank(columns: list[Column], words: set[str]) -> None:
    """Spell the user's own words for a missing value in a way that is known."""
    for column in columns if words else ():
        column.runs = [
            "\0".join("NA" if cell.strip() in words else cell for cell in run.split("\0"))
            for run in column.runs
        ]


def _matrix(used: list[Column], contents: roles.Contents, n: int, options: Namespace) -> Floats:
    """The columns side by side. `contents` is left with views of them, which saves their memory."""
    codes = [value for code in options.missing for value in _value(code, options)]
    matrix = np.column_stack([contents.values[column] for column in used] or [np.empty((n, 0))])
    for column, values in zip(used, matrix.T, strict=True):
        contents.values[column] = values
        values[np.isin(values, codes)] = np.nan
        column.refuse_any(np.isinf(values), "is infinite; correct it or empty it")
        if options.nan_policy in (None, "raise") and not (options.group or options.each_column):
            column.refuse_any(
                np.isnan(values),
                "is a missing value; add --nan-policy omit to skip such rows, "
                f"or --exclude {quoted(column.name)} to leave the column out",
            )
    return matrix
