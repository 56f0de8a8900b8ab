"""One table's rows out of a file that may hold several, with comments and gaps among them."""

import re
from collections.abc import Generator, Iterator
from itertools import chain, islice

from cbpgraph._files import kinds
from cbpgraph._files.messages import InputError, warn
from cbpgraph._files.table import Row, excerpt, skipped

_LEAST_ROWS = 8
_OPENING_ROWS = 5000
_REMARK = re.compile(r"\W+(\s|$)")


def table_rows(
    rows: Iterator[Row], wanted: int | str | None, unit: str, notes: list[str]
) -> Iterator[Row]:
    """The rows, none of them blank, of table number `wanted`, or else of the only table."""
    if isinstance(wanted, str):
        raise InputError(f"--table takes a number unless the file is JSON, got {wanted!r}")
    section = _Section(rows, [])
    for number in range(1, wanted or 1):
        section.skip()
        if not section.following:
            tables = "one table" if number == 1 else f"{number} tables"
            raise InputError(f"--table {wanted}: the file holds only {tables}")
        section = _Section(rows, section.following)
    yield from section
    notes += skipped(section.comments, unit, "among") + skipped(section.footer, unit, "below")
    if wanted is not None or not section.following:
        return
    line, cells = section.following[0]
    rest = _Section(rows, section.following)
    if rest.skip() - len(section.following) >= _LEAST_ROWS - 1:
        raise InputError(
            f"a second table starts at {unit} {line} ({excerpt(cells)}); choose one with --table 1 "
            "or --table 2, or remove that heading if the rows continue the first"
        )
    warn(f"a short second table from {unit} {line} ({excerpt(cells)}) was left out")


class _Section:
    """The rows up to the heading of the next table, which is left in `following`."""

    def __init__(self, rows: Iterator[Row], opening: list[Row]) -> None:
        self._rows = chain(opening, rows)
        self.following: list[Row] = []
        self.comments: list[Row] = []
        self.footer: list[Row] = []

    def skip(self) -> int:
        return sum(1 for _ in self)

    def __iter__(self) -> Iterator[Row]:
        headings: set[str] = set()
        width = yield from self._open(headings)
        if not width:
            yield from (row for row in self._rows if any(map(str.strip, row[1])))
            return
        held: list[Row] = []
        gap = apart = False
        for row in self._rows:
            cells = row[1]
            usual = len(cells) == width and not (gap or held or cells[0] in headings)
            if usual and (cells[0] or cells[-1])[:1] not in "#%/ \t\xa0":
                yield row
            elif not any(map(str.strip, cells)):
                gap = True
            elif _is_comment(cells, width):
                self.comments.append(row)
                gap = True
            elif not usual and kinds.is_wording(cells):
                apart = apart if held else gap
                held.append(row)
            elif held and kinds.filled(held[-1][1]) >= min(2, kinds.filled(cells)):
                self.following = [*held, row]
                return
            else:
                yield from (*held, row)
                held, gap = [], False
        self.footer = held if apart else []
        yield from () if apart else held

    def _open(self, headings: set[str]) -> Generator[Row, None, int]:
        """Pass rows on until they are surely a table of values, and return its width, or 0."""
        run, width, headed, gap = 0, 0, False, True
        for row in islice(self._rows, _OPENING_ROWS):
            cells = row[1]
            if not kinds.filled(cells):
                gap = True
                continue
            if run > 1 and _is_comment(cells, width):
                self.comments.append(row)
                continue
            yield row
            if (comment := kinds.is_comment(cells)) or kinds.is_wording(cells):
                run, headed = 0, gap and not comment and kinds.filled(cells) > 1
                headings.update(filter(None, cells[:1]))
            elif headed or not kinds.is_setting(cells):
                run, width = run + 1 if len(cells) == width else 1, len(cells)
            if run == _LEAST_ROWS:
                return width
            gap = comment
        return 0


def _is_comment(cells: list[str], width: int) -> bool:
    """Whether a row is a comment, and not data whose first value starts with a # sign."""
    if not kinds.is_comment(cells):
        return False
    return len(cells) != width or (bool(_REMARK.match(cells[0])) and kinds.is_wording(cells))
