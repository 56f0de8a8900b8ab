"""Dates written as numbers: 20240131, or a year, a month and so on in columns of their own."""

from typing import NamedTuple

import numpy as np

from cbpgraph._files.order import direction
from cbpgraph._files.table import Column, Table
from cbpgraph._util.types import Floats, Ints

_NAMES = {
    name: part
    for part, names in {
        "year": "year yr yyyy #yy jahr année año ano anno jaar год 年",
        "quarter": "quarter qtr",
        "month": "month mon mo mm monat mois mes mês mese maand месяц 月",
        "day": "day dy dd tag jour día dia giorno dag день 日",
        "hour": "hour hr hh stunde heure hora",
        "minute": "minute",
    }.items()
    for name in names.split()
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_RANGES = {"month": (1, 12), "day": (1, 31), "hour": (0, 24), "minute": (0, 59)}


class Calendar(NamedTuple):
    """Each row's time, and the columns that make it, from the year down."""

    times: np.ndarray
    parts: list[Column]


def from_yyyymmdd(values: Floats) -> np.ndarray | None:
    if not ((values > 15_000_000) & (values < 22_000_000) & (values == np.floor(values))).all():
        return None
    stamps = values.astype(np.int64)
    year, month, day = stamps // 10_000, stamps // 100 % 100, stamps % 100
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    return days if ((month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)).all() else None


def unix_scale(values: Floats) -> int | None:
    """1 or 1000 if numbers could be seconds or milliseconds since 1970."""
    return next((s for s in (1, 1000) if ((values > 5e8 * s) & (values < 4e9 * s)).all()), None)


def find(
    table: Table, columns: list[Column], values: dict[Column, Floats], order: Ints
) -> Calendar | None:
    """The date that some of `columns` spell: by their names, or else by how they count."""
    if table.has_header:
        parts = {_NAMES[name]: c for c in columns[::-1] if (name := c.name.casefold()) in _NAMES}
        month = parts.get("month")
        if month is not None and month not in values:
            names = {name: number for number, name in enumerate(_MONTHS, 1)}
            months = [names.get(cell.strip()[:3].lower(), np.nan) for cell in month.cells()]
            values = values | {month: np.array(months, float)}
        return _join({part: c for part, c in parts.items() if c in values}, values)
    for at, year in enumerate(columns):
        if year in values and _within(values[year], 1500, 2199):
            for others in (columns[at + 1 : at + 5], columns[:at][:-3:-1]):
                if found := _join(_counting(year, others, values, order), values):
                    return found
    return None


def _within(values: Floats, low: int, high: int) -> bool:
    return bool(((values >= low) & (values <= high) & (values == np.floor(values))).all())


def _counting(
    year: Column, others: list[Column], values: dict[Column, Floats], order: Ints
) -> dict[str, Column]:
    """The columns beside a year that each run one way while those before them stand still."""
    parts, same, sure = {"year": year}, np.diff(values[year][order]) == 0, False
    for (part, limits), column in zip(_RANGES.items(), others, strict=False):
        if column not in values or not _within(own := values[column][order], *limits):
            break
        if not (direction(own, 1, same) or (part == "month" and not np.diff(own)[same].any())):
            break
        parts[part], sure = column, sure or bool(direction(own, 5, same))
        same &= np.diff(own) == 0
    if len(parts) == 2 and values[parts["month"]].max() == 4:
        parts["quarter"] = parts.pop("month")
    return parts if sure else {}


def _join(parts: dict[str, Column], values: dict[Column, Floats]) -> Calendar | None:
    finer = next((part for part in ("month", "quarter") if part in parts), None)
    if "year" not in parts or finer is None:
        return None
    used = [parts["year"], parts[finer]]
    year, month = (values[column] for column in used)
    if not (_within(year, 1500, 2199) and _within(month, 1, 12)):
        return None
    stamps = 10_000 * year + 100 * (month if finer == "month" else 3 * month - 2)
    day = parts.get("day") if finer == "month" else None
    if day is not None and not _within(values[day], 1, 31):
        return None
    if (times := from_yyyymmdd(stamps + (1 if day is None else values[day]))) is None:
        return None
    if day is None:
        return Calendar(times, used)
    used.append(day)
    for part, unit in (("hour", "m8[h]"), ("minute", "m8[m]")):
        if part not in parts or not _within(values[parts[part]], *_RANGES[part]):
            break
        times = times + values[parts[part]].astype(np.int64).astype(unit)
        used.append(parts[part])
    return Calendar(times, used)
