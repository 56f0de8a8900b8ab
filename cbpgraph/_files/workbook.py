"""xlsx workbooks."""

import io
import re
import warnings
import zipfile
from argparse import Namespace
from collections.abc import Iterator
from datetime import datetime
from itertools import repeat
from typing import Any

from cbpgraph._files import kinds, layout, numbers, source
from cbpgraph._files.messages import InputError, require
from cbpgraph._files.table import Row, Table
from cbpgraph._files.typed import as_text, reading
from cbpgraph._util.display import listing, quoted

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_LITERAL = re.compile(r'"[^"]*"|\\.|\[\D{3,}[^]]*\]')


def read(data: bytes, options: Namespace) -> Table:
    """The table on the named sheet, or on the only sheet that holds one."""
    with reading("an xlsx workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("this zip archive is not an xlsx workbook; unpack it, or save as CSV")
        source.check_bytes(sum(part.file_size for part in archive.infolist()), "the unzipped file")
        sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        has_formulas = any(_FORMULA.search(archive.read(name)) for name in sheets)
        uncalculated = bool(_UNCALCULATED.search(archive.read("xl/workbook.xml")))
    with reading("an xlsx workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and other things not read here.
        pages = _pages(data, values=True)
        title = _choose_sheet(pages, None if options.sheet is None else str(options.sheet))
        formulas = _pages(data, values=False)[title] if has_formulas else None
        rows = _rows(pages[title], formulas, uncalculated)
    table = layout.build(_padded(rows), options, "row")
    if len(pages) > 1:
        table.notes.insert(0, f"read sheet {quoted(title)}")
    return table


def _pages(data: bytes, values: bool) -> dict[str, Any]:
    openpyxl = require("openpyxl", "xlsx", "reading xlsx")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
    for page in book.worksheets:
        page.reset_dimensions()  # Many programs record them wrongly.
    return {page.title: page for page in book.worksheets}


def _rows(page: Any, formulas: Any, uncalculated: bool) -> list[Row]:
    """The rows that hold anything. A program that cannot calculate stores no result, or 0."""
    rows: list[Row] = []
    zeros: list[tuple[list[str], int]] = []
    width, written = 0, repeat(()) if formulas is None else formulas.iter_rows()
    for number, (stored, typed) in enumerate(zip(page.iter_rows(), written, strict=False), 1):
        cells = [as_text(_value(cell)) for cell in stored]
        for j in (j for j, cell in enumerate(typed) if cell.data_type == "f"):
            if stored[j].value is None and stored[j].data_type == "n":
                cells[j] = numbers.UNSAVED_FORMULA
            elif stored[j].value == 0:
                zeros.append((cells, j))
            else:
                uncalculated = False
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
            width = max(width, len(cells))
            source.check_cells(len(rows) * width)
    for cells, j in zeros if uncalculated else ():
        cells[j] = numbers.UNSAVED_FORMULA
    return rows


def _value(cell: Any) -> Any:
    """A duration of over a day, in a format that shows no date, arrives as a day of early 1900."""
    value = cell.value
    if not isinstance(value, datetime) or value.year > 1904:
        return value
    if re.search("[dy]", _LITERAL.sub("", cell.number_format).lower()):
        return value
    from openpyxl.utils.datetime import to_excel

    days, seconds = divmod(round(86_400 * to_excel(value, cell.parent.parent.epoch), 3), 86_400)
    return f"{days:.0f} days {seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:06.3f}"


def _padded(rows: list[Row]) -> Iterator[Row]:
    width, last = max((len(cells) for _, cells in rows), default=0), 0
    for number, cells in rows:
        if number > last + 1:
            yield number - 1, []
        yield (last := number), cells + [""] * (width - len(cells))


def _choose_sheet(pages: dict[str, Any], wanted: str | None) -> str:
    titles = list(pages)
    if wanted is not None:
        for number, title in enumerate(titles, 1):
            if wanted.casefold() == title.casefold() or (
                wanted == str(number) and wanted not in pages
            ):
                return title
        raise InputError(
            f"--sheet: there is no sheet {quoted(wanted)}; "
            f"choose from {listing([quoted(title) for title in titles])}"
        )
    tables = [title for title in titles if len(titles) == 1 or _holds_table(pages[title])]
    if len(tables) != 1:
        names = listing([quoted(title) for title in tables or titles])
        raise InputError(f"the workbook has several sheets; choose one with --sheet: {names}")
    return tables[0]


def _holds_table(page: Any) -> bool:
    rows = page.iter_rows(max_row=60, max_col=40, values_only=True)
    typed = (
        any(kinds.kind(as_text(cell)) not in ("text", "missing") for cell in row) for row in rows
    )
    return page.sheet_state == "visible" and sum(typed) >= 5
