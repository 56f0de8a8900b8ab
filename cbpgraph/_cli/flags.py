"""The flags that say how to read the input, and the converters of flags' values."""

import math
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable

from cbpgraph._files.options import CHOICES, DELIMITERS, PERIODS
from cbpgraph._input.missing import POLICIES


def whole(minimum: int, *words: str) -> Callable[[str], int | str]:
    def convert(text: str) -> int | str:
        if text in words:
            return text
        if not text.isdecimal() or int(text) < minimum:
            others = "".join(f"{word}, " for word in words) + "or " * bool(words)
            raise ArgumentTypeError(f"expected {others}a whole number from {minimum}, got {text!r}")
        return int(text)

    return convert


def between(low: float, high: float, expected: str) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low < value < high:
            raise ArgumentTypeError(f"expected {expected}, got {text!r}")
        return int(value) if value.is_integer() else value

    return convert


def _period(text: str) -> str | float:
    number = between(0, math.inf, f"{', '.join(PERIODS)} or a positive number")
    return text if text in PERIODS else number(text)


def _table(text: str) -> int | str:
    return whole(1)(text) if text.isdecimal() else text


def _delimiter(text: str) -> str:
    text = DELIMITERS.get(text, text)
    if len(text) != 1 or text in '"\r\n':
        raise ArgumentTypeError(f"expected one character, tab, space or none, got {text!r}")
    return text


def add_input(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV, TSV, JSON, .npy, Parquet or xlsx, also gzipped; - for stdin",
    )
    add = parser.add_argument_group("what to analyse (a COLUMN is a name, or a number from 1)")
    flag = add.add_argument
    flag(
        "--input",
        choices=CHOICES["input"],
        default="auto",
        help="rows of numbers, a column of strings, a distance matrix, the edges of a similarity "
        "graph, or timestamped edges",
    )
    flag("--columns", metavar="COLUMNS", help="columns to analyse, such as a,b or 2-5")
    flag("--exclude", metavar="COLUMNS", help="columns to leave out")
    flag("--covariates", metavar="COLUMNS", help="columns whose effect is no change")
    flag("--time", metavar="COLUMN", help="the time column (default: detected)")
    several = add.add_mutually_exclusive_group().add_argument
    several("--each-column", action="store_true", help="analyse each column as its own series")
    several("--group", metavar="COLUMNS", help="analyse each value of these as its own series")
    flag(
        "--nan-policy",
        choices=POLICIES,
        help="omit rows with missing values, or keep their other cells",
    )
    flag(
        "--missing",
        action="append",
        default=[],
        metavar="CODE",
        help="a number or word that marks a missing value, as in --missing=-99.99; may be repeated",
    )
    flag(
        "--transpose", action="store_true", help="time runs across the columns (default: detected)"
    )
    order = add.add_mutually_exclusive_group().add_argument
    order("--sort", action="store_true", help="sort rows by time")
    order("--keep-order", action="store_true", help="allow any order")

    flag = parser.add_argument_group("edge lists").add_argument
    flag("--period", type=_period, help=f"a network for each {', '.join(PERIODS)} or NUMBER")
    flag("--weight", metavar="COLUMN", help="the networks' edge weights")
    flag("--directed", action="store_true", help="keep the direction of the networks' edges")
    flag("--nodes", type=whole(1), metavar="N", help="observations in a similarity graph")
    flag("--one-based", action="store_true", help="a similarity graph's nodes start at 1")

    flag = parser.add_argument_group("file format (detected unless given)").add_argument
    flag("--delimiter", type=_delimiter, metavar="CHAR", help="a character, tab, space or none")
    flag("--decimal", choices=CHOICES["decimal"], metavar="MARK", help="the decimal mark: . or ,")
    flag("--header", type=whole(0), metavar="LINE", help="line of the column names; 0 for none")
    flag("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    flag("--date-order", choices=CHOICES["date_order"], help="how to read 01/02/2024")
    flag("--time-format", metavar="FORMAT", help="excel, unix, or a format like %%d%%m%%Y")
    flag("--sheet", metavar="NAME", help="a workbook's sheet, by name or number")
    flag(
        "--table",
        type=_table,
        metavar="N",
        help="which of several tables; in JSON, the keys of a list, as in a.b",
    )
