"""Numbers written with more than digits: 203 ms, 20.31M, 00:02:03, 1h 5m and <1."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cbpgraph._files import numbers, units
from cbpgraph._files.messages import warn
from cbpgraph._files.table import Column, Table
from cbpgraph._files.typed import as_text
from cbpgraph._util.display import quoted
from cbpgraph._util.types import Floats

_LONGEST = 60
_LETTER = r"[^\W\d_]"
_NO_UNITS = r"st|nd|rd|th|[AP]M|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_MEASURE = re.compile(
    r"(?P<bound>[<>≤≥]=?)?\s*(?P<currency>USD|EUR|GBP|CHF|JPY|CNY|INR|[ACRU]S?\$|Rs\.?|kr\.?)?\s*"
    r"(?P<digits>[-+\u2212]?[$€£¥₹]?[.,]?\d(?:[\d.,' ]*\d)?(?:[eE][+-]?\d+)?(?: ?%)?)\s*"
    rf"(?!(?i:{_NO_UNITS})$)"
    rf"(?P<unit>(?:deg )?(?:{_LETTER}|[°‰/])(?:{_LETTER}|[/°·^]|(?<=[ms^])[23]){{0,15}})?"
)
_COLONS = re.compile(
    r"(?:(?P<days>-?\d+) ?(?:days?|d),? ?\+?|(?P<minus>-)?(?:(?P<short>\d+)[.-](?=\d+:\d\d:))?)"
    r"(?P<fields>\d+(?::[0-5]\d){1,2})(?:[.,](?P<fraction>\d+))?"
)
_ISO = re.compile(r"P(\d+[DW])?(?:T((?:\d+(?:\.\d+)?[HMS])+))?")
_TERM = re.compile(r"(\d+(?:\.\d+)?) ?([a-zμ]+),? ?")
_TERMS = re.compile(rf"(?:{_TERM.pattern})+")
_BARE = b"0123456789.,+-eE \0"
# How statistical offices mark a value as provisional, estimated and so on.
_FLAGGED = re.compile(
    r"\s*(?P<value>.*\d|:) ?(?P<flag>(?!(bn|ns|us|sec)\s*$)[bcdefinprsuz]{1,3}|[EPR]|[*†‡]{1,3}|"
    r"[(\[][a-zA-Z]{1,3}[)\]])\s*"
)
_FEW_UNITS = 4
_UNIT_NAME = re.compile(r"(.*[ _.])?(units?|uom)", re.IGNORECASE)


class Quantity(NamedTuple):
    """The number `digits` times `scale`, in `unit`. `bound` marks a limit such as <1."""

    digits: str
    unit: str = ""
    scale: float = 1.0
    bound: bool = False


def split(cell: str) -> Quantity | None:
    """The parts of a cell that is not a plain number, or None if it is no quantity either."""
    if len(cell) > _LONGEST:
        return None
    text = unicodedata.normalize("NFKC", cell).strip()
    if (found := _MEASURE.fullmatch(text)) and numbers.is_number(found["digits"]):
        # What lies under a limit of detection is usually taken as half of it.
        under = found["bound"] == "<" and found["digits"][0] not in "-\u2212"
        unit = found["unit"] or found["currency"] or ""
        return Quantity(found["digits"], unit, 0.5 if under else 1.0, bool(found["bound"]))
    if found := _COLONS.fullmatch(text):
        return Quantity("1", ":", _seconds(found))
    if found := _ISO.fullmatch(text):
        text = "".join(found.groups(""))
    if _TERMS.fullmatch(text := text.lower()):
        terms = _TERM.findall(text)
        if all(unit in units.SECONDS for _, unit in terms):
            return Quantity("1", "s", sum(float(x) * units.SECONDS[unit] for x, unit in terms))
    return None


def _seconds(found: re.Match[str]) -> float:
    """A duration in units of its last field, which are seconds unless it is only h:mm."""
    fields, total = found["fields"].split(":"), 0.0
    for field in fields + ["0"] * bool(found["days"] and len(fields) == 2):
        total = 60 * total + int(field)
    total += 86_400 * int(found["days"] or found["short"] or 0)
    total += float(f"0.{found['fraction'] or 0}")
    return -total if found["minus"] else total


@dataclass
class Reading:
    """A column as `bare` numbers to multiply by `factors`, with what the user should be told.

    If its units cannot be converted, they are the `conflict` and the column is as it was.
    """

    bare: Column
    factors: Floats | None = None
    remark: str = ""
    bound: str = ""
    conflict: tuple[str, ...] = ()

    @property
    def is_labels(self) -> bool:
        """Whether the cells are names such as 12A, with too many endings to be units."""
        return len(self.conflict) > _FEW_UNITS


def read(column: Column) -> Reading:
    if not any(run.encode(errors="replace").translate(None, _BARE) for run in column.runs):
        return Reading(column)
    if plain := _without_flags(column):
        return plain
    counts = Counter(cells := column.cells())
    parts = {cell: part for cell in counts if not numbers.is_number(cell) and (part := split(cell))}
    if not parts:
        return Reading(column)
    used: Counter[str] = Counter()
    for cell, count in counts.items():
        # Zero needs no unit.
        if cell in parts or numbers.magnitude(cell):
            used[parts[cell].unit if cell in parts else ""] += count
    fractional = {part.unit for part in parts.values() if not part.digits.isdecimal()}
    sizes = units.sizes(used, used.keys() - fractional)
    if sizes is None:
        return Reading(column, conflict=tuple(used))
    unit = "" if "" in used else ":" if ":" in used else used.most_common(1)[0][0]
    factors = {cell: part.scale * sizes[part.unit] / sizes[unit] for cell, part in parts.items()}
    bare = "\0".join(parts[cell].digits if cell in parts else cell for cell in cells)
    return Reading(
        replace(column, runs=[bare]),
        np.array([factors.get(cell, 1.0) for cell in cells]),
        _remark(unit, sizes, parts),
        next((cell.strip() for cell, part in parts.items() if part.bound), ""),
    )


def _without_flags(column: Column) -> Reading | None:
    """The numbers in a column where some have a flag, such as 10.0 b, and are sized as the rest."""
    cells = column.cells()
    found = {cell: own for cell in set(cells) if (own := _FLAGGED.fullmatch(cell))}
    bare = [found[cell]["value"] if cell in found else cell for cell in cells] if found else []
    if not bare or not all(map(numbers.is_number, set(bare))):
        return None
    sizes = np.array([numbers.magnitude(cell) for cell in bare])
    flagged = np.array([cell in found for cell in cells])
    own, others = sizes[flagged & (sizes > 0)], sizes[~flagged & (sizes > 0)]
    if not len(others) or (len(own) and 100 * np.median(own) < np.median(others)):
        return None  # They are units, or billions.
    flags = ", ".join(sorted({own["flag"] for own in found.values()}))
    return Reading(replace(column, runs=["\0".join(bare)]), remark=f"without its flags ({flags})")


def attach_units(table: Table, grouped: bool) -> None:
    """Where the units stand in the next column and differ between rows, put them on the numbers."""
    unnamed = table.delimiter == " " and not table.has_header
    for column, beside in pairwise(table.columns):
        if beside.array is not None or not (unnamed or _UNIT_NAME.fullmatch(beside.name)):
            continue
        if numbers.is_number(beside.runs[0][:_LONGEST].partition("\0")[0] or "unit"):
            continue
        pairs = list(zip(column.cells(), beside.cells(), strict=True))
        used = {unit.strip() for cell, unit in pairs if not numbers.is_missing(cell)} - {""}
        if len(used) < 2 or not all(numbers.is_number(cell) for cell, _ in pairs):
            continue
        beside.aside = "units"
        if units.sizes(used, ()):
            numerals = (
                column.cells() if column.array is None else map(as_text, column.array.tolist())
            )
            cells = (
                "" if numbers.is_missing(cell) else f"{cell} {unit}"
                for cell, unit in zip(numerals, beside.cells(), strict=True)
            )
            column.array, column.runs = None, ["\0".join(cells)]
        elif not (unnamed or grouped):
            warn(
                f"{quoted(beside.name)} gives {quoted(column.name)} several units that cannot be "
                "converted; if the rows are different measurements, separate them with --group"
            )


def _remark(unit: str, sizes: dict[str, float], parts: dict[str, Quantity]) -> str:
    if unit == ":":
        cell = next(cell for cell, part in parts.items() if part.unit == unit)
        return f"as durations ({quoted(cell.strip())} is {parts[cell].scale:g})"
    rates = [
        f"1 {other} = {size / sizes[unit]:g}" for other, size in sizes.items() if other != unit
    ]
    return (f"in {unit}" if unit else "as numbers" * bool(rates)) + (
        f" ({', '.join(rates)})" if rates else ""
    )
