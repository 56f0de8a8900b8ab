"""Numbers as people write them."""

import re
import unicodedata
from contextlib import suppress

import numpy as np

from cbpgraph._files.table import Column
from cbpgraph._util.display import quoted
from cbpgraph._util.types import Floats

SIGNS = "$€£¥₹₩₽₺₪%"
UNSAVED_FORMULA = "#FORMULA!"

_MISSING = frozenset(
    {"", "-", "--", "\u2013", "\u2014", ".", "..", "?", "na", "n/a", "n.a.", "nan", "-nan", "nat"}
    | {"<na>", "null", "none", "\\n", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?"}
    | {"#null!", "...", "\u2026", ":", "n.d.", "missing", *("*" * count for count in range(1, 13))}
)
_WORDS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0} | {
    sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in ("inf", "infinity")
}
_SYMBOLS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"} | dict.fromkeys(SIGNS))
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}([{other}]\d\d)*([{other} ']\d{{3}})+|(?=[{mark}]\d))"
        rf"([{mark}]\d*)?(e[+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {mark: re.compile(rf"-?[0-9]+([{mark}][0-9]*)?") for mark in ".,"}
_SEPARATORS = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def number(cell: str, mark: str) -> float | None:
    """The cell's value with `mark` as the decimal mark: NaN if missing, None if not a number."""
    if _PLAIN[mark].fullmatch(cell):
        return float(cell.replace(",", "."))
    if is_missing(cell):
        return np.nan
    text = unicodedata.normalize("NFKC", cell).translate(_SYMBOLS).strip().lower()
    if text in _WORDS:
        return _WORDS[text]
    if negative := _NEGATIVE.fullmatch(text):
        text = "-" + (negative[1] or negative[2]).strip()
    return float(text.translate(_SEPARATORS[mark])) if _SPELLINGS[mark].fullmatch(text) else None


def magnitude(cell: str) -> float:
    """The size of a number under either decimal mark; 0 for anything else."""
    value = number(cell, ".") or number(cell, ",") or 0
    return abs(value) if value == value else 0


def is_number(cell: str) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def parse(columns: list[Column], mark: str | None, delimiter: str | None) -> list[Floats]:
    """Each column's values. One that reads two ways, as 1,234 does, follows the others."""
    readings = [_readings(column, mark or ".,") for column in columns]
    shown = {next(iter(options)) for options in readings if len(options) == 1}
    return [
        _settle(column, options, shown, delimiter)
        for column, options in zip(columns, readings, strict=True)
    ]


def _readings(column: Column, marks: str) -> dict[str, Floats]:
    """The column's values under each decimal mark that fits every cell."""
    if column.array is not None:
        return dict.fromkeys(".,", column.array.astype(np.float64, copy=False))
    if not any("." in run or "," in run for run in column.runs):
        values = _values(column.runs, ".")
        if not isinstance(values, int):
            return dict.fromkeys(".,", values)
    attempts = {mark: _values(column.runs, mark) for mark in marks}
    fitting = {mark: found for mark, found in attempts.items() if not isinstance(found, int)}
    if not fitting:
        row = max(found for found in attempts.values() if isinstance(found, int))
        if (cell := column.cells()[row].strip()) == UNSAVED_FORMULA:
            column.refuse(
                row,
                "stands for a formula with no stored value; open and save the workbook in a "
                "spreadsheet program, or leave the column out with --exclude",
            )
        if not is_number(cell):
            column.refuse(
                row,
                f"is not a number; correct it, add --missing {quoted(cell)} --nan-policy omit if "
                f"it marks a missing value, --exclude {quoted(column.name)} to leave the column "
                "out, or give the line of the column names with --header",
            )
        column.refuse(
            row,
            f"does not fit --decimal '{marks}'"
            if len(marks) == 1
            else "has another decimal mark than the cells above it; use one throughout",
        )
    return fitting


def _values(runs: list[str], mark: str) -> Floats | int:
    """The values of a column's cells, or the position of the first that is not a number."""
    parts: list[Floats] = []
    for run in runs:
        if run.strip() and ("," if mark == "." else ".") not in run:
            with suppress(ValueError):  # NumPy reads the plain spellings many times faster.
                line = run.replace(mark, ".").replace("\0", ",")
                parts.append(np.loadtxt([line], delimiter=",", comments=None, ndmin=1))
                continue
        values = [number(cell, mark) for cell in run.split("\0")]
        if None in values:
            return sum(map(len, parts)) + values.index(None)
        parts.append(np.array(values))
    return np.concatenate(parts)


def _settle(
    column: Column, options: dict[str, Floats], shown: set[str], delimiter: str | None
) -> Floats:
    if len(options) == 1 or options["."] is options[","]:
        return next(iter(options.values()))
    if len(shown) == 1:
        return options[next(iter(shown))]
    cells = column.cells()
    row = int(np.argmax(np.abs(options["."] - options[","]) > 0))
    # Only semicolons, or 1.020 beside a bare 980, cast doubt on a point.
    doubtful = delimiter == ";" or (
        delimiter != "," and any(cell.strip().isdecimal() and float(cell) >= 100 for cell in cells)
    )
    if not doubtful and not any("," in cell for cell in cells):
        return options["."]
    column.refuse(
        row,
        f"could be {options['.'][row]:g} or {options[','][row]:g}; "
        "add --decimal . for the first or --decimal , for the second",
    )
