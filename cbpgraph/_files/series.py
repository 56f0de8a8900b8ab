"""A table whose rows are observations."""

from argparse import Namespace
from dataclasses import replace

import numpy as np

from cbpgraph._files import doubts, genome, kinds, numbers, quantities, roles
from cbpgraph._files import times as timing
from cbpgraph._files.dataset import Dataset, Series
from cbpgraph._files.messages import InputError, warn
from cbpgraph._files.table import Column, Table, lookalikes, tidy
from cbpgraph._util.display import listing, quoted
from cbpgraph._util.types import Floats, Ints

_KIND_REASONS = {"missing": "empty", "date": "dates", "clock": "times of day", "text": "text"}


def groups(table: Table, column: Column | None) -> dict[str, Ints]:
    """The rows of each group, in order of first appearance."""
    if column is None:
        return {"": np.arange(len(table))}
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(column.labels()):
        rows.setdefault(name, []).append(row)
    return {name: np.array(found) for name, found in rows.items()}


def read(table: Table, options: Namespace) -> Dataset:
    group, time = table.one(options.group, "--group"), table.one(options.time, "--time")
    asked = table.select(options.columns, "--columns")
    excluded = set(table.select(options.exclude, "--exclude"))
    for flag, column in (("--time", time), ("--group", group)):
        if column in asked:
            raise InputError(f"{flag} and --columns both name {quoted(column.name)}")
    rows = groups(table, group)
    order = np.concatenate(list(rows.values()))
    chosen = [c for c in asked or table.columns if c not in excluded and c not in (group, time)]
    as_text = options.input == "text"
    _blank(chosen, {code.strip() for code in options.missing if not _value(code, options)})
    quantities.attach_units(table, grouped=group is not None)
    looked_at = _worth_parsing(table, chosen, time, {*excluded, group}, as_text)
    contents = roles.survey(table, looked_at, order, options, () if as_text else set(chosen))
    if time is None:
        free = {c: found for c, found in contents.kinds.items() if c not in asked}
        time = timing.find(replace(contents, kinds=free), order)

    dataset = Dataset("table", group=group.name if group else None, notes=table.notes)
    dataset.notes += lookalikes(rows, "groups")
    times = None
    time_parts: list[Column] = []
    if time is not None:
        times, time_parts = timing.read(time, contents, options, dataset.notes)
        dataset.time = " + ".join(part.name for part in time_parts)
    elif options.order == "time":
        raise InputError("--sort needs a time column; name it with --time")
    chosen = [column for column in chosen if asked or column not in time_parts]
    used = [c for c in chosen if c in contents.values and (asked or c not in contents.counters)]
    texts = [c for c in chosen if contents.kinds.get(c, "text") == "text"]
    if as_text or (options.custom_metric and not used and len(texts) == 1):
        if len(texts) != 1:
            raise InputError("--input text reads one column; choose it with --columns")
        dataset.kind, used = "text", texts
    elif asked and (unfit := [column for column in chosen if column not in used]):
        raise InputError(
            f"--columns: {quoted(unfit[0].name)} does not hold numbers "
            f"({_KIND_REASONS[contents.kinds[unfit[0]]]}); to compare texts, choose that column "
            "alone and add --metric module:function"
        )
    dataset.columns = [column.name for column in used]
    accounted, wanted = {*used, *time_parts, group}, set(chosen)
    dataset.set_aside = [
        (c.name, _reason(c, contents) if c in wanted else "not chosen")
        for c in table.columns
        if c not in accounted
    ]
    if time is not None and times is not None:
        if options.input == "auto" and not asked:
            _check_repeats(time, times, rows, contents, time_parts)
        rows = {name: in_order(time, times, at, options.order) for name, at in rows.items()}
    if not used:
        reasons = [f"{name} ({why})" for name, why in dataset.set_aside]
        reasons += [f"{dataset.time} (time)"] if dataset.time else []
        raise InputError(
            f"no column holds numbers to analyse: {listing(reasons)}; choose with --columns, "
            "or say what the file is with --input"
        )
    if dataset.kind == "text":
        values = np.array([tidy(cell) for cell in used[0].cells()], dtype=object)
    else:
        values = _matrix(used, contents, options)
        doubts.report(table, used, values, contents, options)
    for name, at in rows.items():
        part = values if group is None and options.order != "time" else values[at]
        dataset.series[name] = Series(
            part.tolist() if dataset.kind == "text" else part, None if times is None else times[at]
        )
    return dataset


def _worth_parsing(
    table: Table, chosen: list[Column], time: Column | None, barred: set, as_text: bool
) -> list[Column]:
    """The chosen columns and any that may be the time, so that faults elsewhere do no harm."""
    wanted, mapped = set() if as_text else set(chosen), genome.chromosome(table) is not None

    def may_be_time(column: Column) -> bool:
        named = roles.named_as_time(column.name) or (mapped and genome.named_as_position(column))
        return named or kinds.column_kind(column) in ("date", "clock")

    return [
        column
        for column in table.columns
        if column is time or column in wanted or (column not in barred and may_be_time(column))
    ]


def _reason(column: Column, contents: roles.Contents) -> str:
    return contents.counters.get(column) or _KIND_REASONS[contents.kinds.get(column, "text")]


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


def _matrix(used: list[Column], contents: roles.Contents, options: Namespace) -> Floats:
    allow_missing = options.nan_policy == "omit" or options.group is not None
    codes = [value for code in options.missing for value in _value(code, options)]
    for column in used:
        values = contents.values[column]
        if codes:
            values = contents.values[column] = np.where(np.isin(values, codes), np.nan, values)
        if np.isinf(values).any():
            column.refuse(int(np.argmax(np.isinf(values))), "is infinite; correct it or empty it")
        if not allow_missing and np.isnan(values).any():
            column.refuse(
                int(np.argmax(np.isnan(values))),
                "is a missing value; add --nan-policy omit to skip such rows, "
                "or leave the column out with --exclude",
            )
    return np.column_stack([contents.values.pop(column) for column in used])


def in_order(time: Column, times: np.ndarray, rows: Ints, order: str | None) -> Ints:
    """The rows of one series in the order to analyse them."""
    if times.dtype.kind == "O":
        if order == "time":
            raise InputError(
                f"--sort: {quoted(time.name)} gives labels, not times; give their spelling with "
                "--time-format, or sort positions on each chromosome with --group"
            )
        return rows
    own = times[rows]
    back = np.flatnonzero(own[1:] < own[:-1])
    if not len(back) or order == "file":
        return rows
    if order == "time":
        # Reverse a newest-first file, so that rows with one time are reversed as well.
        rows = rows if (own[1:] > own[:-1]).any() else rows[::-1]
        return rows[np.argsort(times[rows], kind="stable")]
    time.refuse(
        rows[back[0] + 1],
        f"is earlier than the time in {time.unit} {time.lines[rows[back[0]]]} (times are out of "
        f"order in {len(back):,} of {len(rows):,} rows); add --sort to sort by time, --keep-order "
        "to use the rows as they are, or --group if the file holds several series",
    )


def _check_repeats(
    time: Column,
    times: np.ndarray,
    rows: dict[str, Ints],
    contents: roles.Contents,
    time_parts: list[Column],
) -> None:
    """Many rows to a time suggest edges, or several series, rather than one series."""
    distinct = sum(len(set(times[at].tolist())) for at in rows.values())
    repeats = len(times) - distinct
    if not repeats:
        return
    facts = f"{len(times):,} rows share {distinct:,} times in {quoted(time.name)}"
    others = [c for c in contents.kinds if c not in time_parts and not roles.named_as_time(c.name)]
    texts = [column for column in others if contents.kinds[column] == "text"]
    whole = [c for c in others if c in contents.values and (contents.values[c] % 1 == 0).all()]
    finer = len(others) + len(time_parts) < len(contents.kinds)
    if 2 * repeats >= len(times) and (texts or whole) and not finer:
        raise InputError(
            f"{facts}. If each row is an edge, add --input networks; if the file holds several "
            f"series, add --group (perhaps with {quoted((texts + whole)[0].name)}); if it is one "
            "series, add --input table"
        )
    if not finer:
        warn(f"{facts}; each row was taken as one observation")
