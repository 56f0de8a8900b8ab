"""Files that are not text: .npy, Parquet and xlsx."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import numpy as np

from cbpgraph._cli.messages import CommandError, listing, quoted, require, warn
from cbpgraph._cli.read import layout, source
from cbpgraph._cli.read.table import Column, Table, tidy


@contextmanager
def _reading(what: str) -> Iterator[None]:
    """Parsers raise errors of every type for a damaged file."""
    try:
        yield
    except (CommandError, MemoryError):
        raise
    except Exception as error:
        raise CommandError(f"the file is damaged or is not {what} ({error})") from error


def npy(data: bytes) -> np.ndarray:
    """The array in a .npy file. The header is checked before any memory is set aside."""
    file, npformat = io.BytesIO(data), np.lib.format
    with _reading("a .npy array"):
        old = npformat.read_magic(file) == (1, 0)
        read_header = npformat.read_array_header_1_0 if old else npformat.read_array_header_2_0
        shape, fortran, dtype = read_header(file)
        if dtype.hasobject:
            raise CommandError(
                "the .npy file holds pickled Python objects, which are never loaded; "
                "save an array of numbers instead"
            )
        source.check_cells(math.prod(shape))
        if not shape or not math.prod(shape):
            raise CommandError(f"the array has shape {shape}, so it holds no series")
        array = np.frombuffer(data, dtype, math.prod(shape), file.tell())
        return array.reshape(shape, order="F" if fortran else "C")


def array_table(array: np.ndarray) -> Table:
    """A vector, matrix or record array as a table."""
    if names := array.dtype.names:
        parts = {name: array[name] for name in names}
    else:
        matrix = array.reshape(len(array), -1)
        parts = {f"column {j}": values for j, values in enumerate(matrix.T, 1)}
    rows = np.arange(1, len(array) + 1)
    return Table([_column(name, values, rows) for name, values in parts.items()], bool(names))


def _column(name: str, values: np.ndarray, rows: np.ndarray) -> Column:
    if values.ndim != 1 or values.dtype.kind not in "biufMUSO":
        raise CommandError(
            f"column {quoted(name)} holds {values.dtype} values of shape {values.shape}; "
            "only real numbers, dates and text can be read"
        )
    if values.dtype.kind in "biufM":
        return Column(tidy(name), rows, "row", array=values)
    cells = (_text(value).replace("\0", "") for value in values.tolist())
    return Column(tidy(name), rows, "row", runs=["\0".join(cells)])


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, datetime):
        return value.isoformat()
    text = str(value)
    # A stored number is not in doubt, but the text 1.234 could be read as thousands.
    return text + "0" if not isinstance(value, str) and text[-4:-3] == "." else text


def parquet(data: bytes) -> Table:
    reader = require("pyarrow.parquet", "parquet", "reading Parquet")
    import pyarrow as pa

    with _reading("Parquet"):
        file = reader.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        source.check_cells(
            sum(g.column(j).num_values for g in groups for j in range(g.num_columns))
        )
        source.check_bytes(sum(group.total_byte_size for group in groups), "the unpacked file")
        if not about.num_rows or not about.num_columns:
            raise CommandError("there are no rows of data")
        stored = file.read()
        rows = np.arange(1, about.num_rows + 1)
        table = Table([], True)
        for name, values in zip(stored.column_names, stored.columns, strict=True):
            if pa.types.is_dictionary(values.type):
                values = values.cast(values.type.value_type)
            if getattr(values.type, "tz", None):
                table.notes.append(f"times in {quoted(name)} are shown in UTC")
            array = values.to_numpy()
            if hasattr(values.type, "value_type"):
                table.columns += _spread(name, array, rows)
            elif array.dtype.kind == "m":
                table.columns.append(_column(name, array / np.timedelta64(1, "s"), rows))
            else:
                table.columns.append(_column(name, array, rows))
        return table


def _spread(name: str, lists: np.ndarray, rows: np.ndarray) -> list[Column]:
    """A column of equally long lists, such as embeddings, as one column for each position."""
    if len({np.shape(item) for item in lists}) != 1 or np.ndim(lists[0]) != 1:
        warn(f"column {quoted(name)} holds lists of different lengths and was left out")
        return []
    matrix = np.stack(lists.tolist())
    return [_column(f"{name}[{j}]", values, rows) for j, values in enumerate(matrix.T)]


def xlsx(data: bytes, sheet: str | None, header: int | None) -> Table:
    """The table on the named sheet, or on the only sheet that holds one."""
    with _reading("an xlsx workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise CommandError(
                "this zip archive is not an xlsx workbook; unpack it, or save as CSV"
            )
        source.check_bytes(sum(part.file_size for part in archive.infolist()), "the unzipped file")
    openpyxl = require("openpyxl", "xlsx", "reading xlsx")
    with _reading("an xlsx workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and other things not read here.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        pages = {page.title: page for page in book.worksheets}
        for page in pages.values():
            page.reset_dimensions()  # Many programs record them wrongly.
        title = _choose_sheet(pages, sheet)
        rows, width = [], 0
        for number, values in enumerate(pages[title].iter_rows(values_only=True), 1):
            cells = [_text(value).replace("\0", "") for value in values]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append((number, cells))
                width = max(width, len(cells))
                source.check_cells(len(rows) * width)
    padded = ((number, cells + [""] * (width - len(cells))) for number, cells in rows)
    table = layout.build(padded, header, "row", None)
    if len(pages) > 1:
        table.notes.insert(0, f"read sheet {quoted(title)}")
    return table


def _choose_sheet(pages: dict[str, Any], wanted: str | None) -> str:
    titles = list(pages)
    if wanted is not None:
        for number, title in enumerate(titles, 1):
            if wanted.casefold() == title.casefold() or (
                wanted == str(number) and wanted not in pages
            ):
                return title
        raise CommandError(
            f"--sheet: there is no sheet {quoted(wanted)}; "
            f"choose from {listing([quoted(title) for title in titles])}"
        )
    tables = [title for title in titles if len(titles) == 1 or _holds_table(pages[title])]
    if len(tables) != 1:
        names = listing([quoted(title) for title in tables or titles])
        raise CommandError(f"the workbook has several sheets; choose one with --sheet: {names}")
    return tables[0]


def _holds_table(page: Any) -> bool:
    rows = page.iter_rows(max_row=60, max_col=40, values_only=True)
    typed = (any(layout.kind(_text(cell)) in ("number", "date") for cell in row) for row in rows)
    return page.sheet_state == "visible" and sum(typed) >= 5
