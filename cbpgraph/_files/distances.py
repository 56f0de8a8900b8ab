"""A square table of distances, with or without labels along its edges."""

from argparse import Namespace

import numpy as np

from cbpgraph._files import kinds, numbers, roles, series
from cbpgraph._files import times as timing
from cbpgraph._files.dataset import Dataset, Series
from cbpgraph._files.messages import InputError
from cbpgraph._files.table import Table, tidy
from cbpgraph._util.display import quoted
from cbpgraph._util.types import Ints


def read(table: Table, options: Namespace) -> Dataset:
    if not table.has_header and len(table) == len(table.columns) and _has_corner(table):
        table = _below_first_row(table)
    n, columns = len(table), table.columns
    if len(columns) not in (n, n + 1):
        raise InputError(
            f"a distance matrix must be square, but this has {n:,} rows and {len(columns):,} "
            "columns; if its first line is data, add --header 0, and if it is labels, --header 1"
        )
    parsed = numbers.parse(columns[-n:], options.decimal, table.delimiter)
    for column, values in zip(columns[-n:], parsed, strict=True):
        if not np.isfinite(values).all():
            column.refuse(int(np.argmin(np.isfinite(values))), "is not a distance; all are needed")
    matrix = np.column_stack(parsed)
    dataset = Dataset("distances", notes=table.notes)
    rows: Ints = np.arange(n, dtype=np.int64)
    times = None
    if len(columns) > n:
        contents = roles.survey(table, columns[:1], rows, options)
        times, _ = timing.read(columns[0], contents, options, dataset.notes)
        dataset.time = columns[0].name
        _check_labels(table)
        rows = series.in_order(columns[0], times, rows, options.order)
        if options.order == "time":
            matrix, times = matrix[np.ix_(rows, rows)], times[rows]
    elif options.order == "time":
        raise InputError("--sort needs times in the first column of the matrix")
    elif table.has_header:
        times = np.array([column.name for column in columns])
    dataset.series[""] = Series(matrix, times)
    return dataset


def _has_corner(table: Table) -> bool:
    """Whether the first cell is not a number, so that the first row and column are labels."""
    return kinds.kind(table.columns[0].cells()[0]) != "number"


def _below_first_row(table: Table) -> Table:
    for column in table.columns:
        name, *cells = column.cells()
        column.name, column.runs = tidy(name) or column.name, ["\0".join(cells)]
        column.lines, column.array = column.lines[1:], None
    notes = [note for note in table.notes if not note.startswith("no header")]
    return Table(table.columns, True, table.delimiter, notes)


def _check_labels(table: Table) -> None:
    down = [tidy(cell) for cell in table.columns[0].cells()]
    across = [column.name for column in table.columns[1:]]
    if down != across and sorted(down) == sorted(across):
        at = next(i for i in range(len(down)) if down[i] != across[i])
        table.columns[0].refuse(
            at, f"does not match its column, {quoted(across[at])}; put both in the same order"
        )


def is_symmetric(values: np.ndarray) -> bool:
    """Whether a table of numbers is more likely a matrix over pairs than a series."""
    square = values.ndim == 2 and values.shape[0] == values.shape[1] > 3
    return square and np.ptp(values) > 0 and np.allclose(values, values.T, rtol=1e-3, atol=0)
