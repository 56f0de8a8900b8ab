"""A file's columns, before they are given any meaning."""

import re
import unicodedata
from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np

from cbpgraph._files.messages import InputError
from cbpgraph._util.cached import cached_property
from cbpgraph._util.display import listing, quoted
from cbpgraph._util.types import Ints

# The number of a line or row, and its cells.
Row = tuple[int, list[str]]

SERIES = "names of series"

_LISTED_ROWS = 3


def excerpt(cells: list[str]) -> str:
    return quoted(" ".join(cell.strip() for cell in cells if cell.strip()))


def skipped(rows: list[Row], unit: str, where: str) -> list[str]:
    """Notes on rows that were left out above, among or below the data."""
    if len(rows) <= _LISTED_ROWS:
        return [f"skipped {unit} {at} {where} the data: {excerpt(cells)}" for at, cells in rows]
    return [
        f"skipped {len(rows):,} {unit}s {where} the data, from {unit} {rows[0][0]} "
        f"({excerpt(rows[0][1])}) to {unit} {rows[-1][0]} ({excerpt(rows[-1][1])})"
    ]


def tidy(text: str) -> str:
    """One spelling for texts that differ only in padding or in how accents are stored."""
    return unicodedata.normalize("NFC", text.replace("\xa0", " ").strip())


@dataclass(eq=False)
class Column:
    """An array from a typed file, or else runs of text cells joined by NUL, which is compact.

    `lines` numbers the cells in the file's own `unit`, which is "column" if the table was turned.
    `aside` is why the file itself says that the column is not a measurement.
    """

    name: str
    lines: Ints
    unit: str
    array: np.ndarray | None = None
    runs: list[str] = field(default_factory=list)
    aside: str = ""

    @property
    def words(self) -> str:
        """The name in lower case, with spaces between its words."""
        return re.sub(r"[_.<>]", " ", self.name.casefold()).strip()

    def cells(self) -> list[str]:
        if self.array is None:
            return "\0".join(self.runs).split("\0")
        text = self.array.astype(str)
        return np.where(self.array == self.array, text, "").tolist()

    def items(self) -> np.ndarray:
        """The cells or the stored values, for comparing rows."""
        return np.array(self.cells(), object) if self.array is None else self.array

    @property
    def is_constant(self) -> bool:
        return len(set(self.tail(2))) == 1 and len(set(self.cells())) == 1

    def tail(self, count: int) -> list[str]:
        """The last cells, without the cost of spelling out the others."""
        array = None if self.array is None else self.array[-count:]
        return replace(self, array=array, runs=self.runs[-2:]).cells()[-count:]

    def parts(self, rows: Iterable[Any]) -> list["Column"]:
        """The column at each of several slices or arrays of rows."""
        items = self.items()
        if self.array is not None:
            return [replace(self, lines=self.lines[at], array=items[at]) for at in rows]
        return [replace(self, lines=self.lines[at], runs=["\0".join(items[at])]) for at in rows]

    def refuse_any(self, faulty: np.ndarray, problem: str) -> None:
        if faulty.any():
            self.refuse(int(np.argmax(faulty)), problem)

    def refuse(self, row: int, problem: str) -> NoReturn:
        """Stop at one cell, saying where it is and what it holds."""
        cell = self.cells()[row].strip()
        own = "row" if self.unit == "column" else "column"
        raise InputError(
            f"{self.unit} {self.lines[row]}, {own} {quoted(self.name)}: "
            f"{quoted(cell) if cell else 'the empty cell'} {problem}"
        )

    def labels(self) -> np.ndarray:
        """The cells as names, none of them empty, in an object array."""
        cells = self.cells()
        names = {cell: _label(cell) for cell in set(cells)}
        labels = np.array([names[cell] for cell in cells], dtype=object)
        self.refuse_any(labels == "", "needs a name or number; fill it in or remove the row")
        return labels


def groups(columns: list[Column], length: int) -> dict[str, Ints]:
    """The rows that share their labels in `columns`, in order of first appearance."""
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, labels in enumerate(zip(*(column.labels() for column in columns), strict=True)):
        rows.setdefault(labels, []).append(row)
    named = {", ".join(labels): np.array(found) for labels, found in rows.items()}
    return named or {"": np.arange(length)}


def telling_apart(columns: list[Column]) -> tuple[list[Column], list[str]]:
    """One column, or else the fewest leading ones, that give each row its own name; the names."""
    cells = {column: [tidy(cell) for cell in column.cells()] for column in columns}
    for labels in [[c] for c in columns] + [columns[:stop] for stop in range(2, len(columns) + 1)]:
        names = [" ".join(filter(None, own)) for own in zip(*map(cells.get, labels), strict=True)]
        if all(names) and len(set(names)) == len(names):
            return labels, names
    return [], []


def joined(columns: Sequence[Column], between: str = " + ") -> str | None:
    return between.join(column.name for column in columns) or None


def lookalikes(names: Iterable[str], what: str) -> list[str]:
    """A note if some names differ only in case, spacing or the width of their letters."""
    alike: dict[str, list[str]] = {}
    for name in names:
        key = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
        alike.setdefault(key, []).append(quoted(name))
    sets = [" and ".join(own[:3]) for own in alike.values() if len(own) > 1]
    note = f"{what} that differ only in case, width or spacing were kept apart: {listing(sets, 3)}"
    return [note] if sets else []


def _label(cell: str) -> str:
    whole, _, fraction = (text := tidy(cell)).partition(".")
    return whole if whole.isdigit() and fraction == "0" else text


@dataclass(eq=False)
class Table:
    """Columns of equal length. `notes` tell the user what was skipped or assumed."""

    columns: list[Column]
    has_header: bool
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0].lines)

    def take(self, rows: Any) -> "Table":
        return replace(self, columns=[column.parts([rows])[0] for column in self.columns])

    @cached_property
    def _by_name(self) -> dict[Any, list[Column]]:
        found: dict[Any, list[Column]] = {}
        for column in self.columns:
            for key in (column.name, (column.name.casefold(),)):
                found.setdefault(key, []).append(column)
        return found

    def _named(self, name: str) -> list[Column]:
        return self._by_name.get(tidy(name)) or self._by_name.get((tidy(name).casefold(),), [])

    def chosen(self, options: Namespace) -> list[Column]:
        """The columns that --columns and --exclude leave."""
        excluded = set(self.select(options.exclude, "--exclude"))
        asked = self.select(options.columns, "--columns")
        return [column for column in asked or self.columns if column not in excluded]

    def select(self, wanted: Any, flag: str) -> list[Column]:
        """The columns meant by names, numbers and ranges, in a list or with commas between."""
        if isinstance(wanted, str) and not self._named(wanted):
            wanted = wanted.split(",")
        chosen: list[Column] = []
        for item in [] if wanted is None else np.array(wanted, object, ndmin=1):
            if not isinstance(item, str):
                raise InputError(f"{flag}: give a name, or a number from 1 as text; got {item!r}")
            named = self._named(item)
            if len(named) > 1:
                raise InputError(
                    f"{flag}: {len(named)} columns are called {quoted(item)}; give a column number"
                )
            chosen += named or self._numbered(item, flag)
        return list(dict.fromkeys(chosen))

    def one(self, wanted: str | None, flag: str) -> Column | None:
        chosen = self.select(wanted, flag)
        if len(chosen) > 1:
            raise InputError(f"{flag} takes one column, got {len(chosen)}")
        return chosen[0] if chosen else None

    def _numbered(self, item: str, flag: str) -> list[Column]:
        ends = item.strip().split("-", 1)
        if all(end.isdecimal() for end in ends):
            first, last = int(ends[0]), int(ends[-1])
            if 1 <= first <= last <= len(self.columns):
                return self.columns[first - 1 : last]
        raise InputError(
            f"{flag}: there is no column {quoted(item)}; give a number from 1 to "
            f"{len(self.columns)} or one of {listing([quoted(c.name) for c in self.columns])}"
        )
