"""A square table of distances, with or without labels along its edges."""

from argparse import Namespace
from typing import Any

import numpy as np

from cbpgraph._files import kinds, numbers, roles
from cbpgraph._files import times as timing
from cbpgraph._files.dataset import Dataset
from cbpgraph._files.messages import InputError
from cbpgraph._files.order import in_order
from cbpgraph._files.table import Table, tidy
from cbpgraph._util.display import quoted


def read(table: Table, options: Namespace) -> Dataset:
    corner = kinds.kind(table.columns[0].cells()[0])
    if not table.has_header and len(table) == len(table.columns) and corner != "number":
        # The first row and column are labels.
        for column in table.columns:
            column.name = tidy(column.cells()[0]) or column.name
        table, table.has_header = table.take(slice(1, None)), True
        table.notes = [note for note in table.notes if not note.startswith("no header")]
    n, columns = len(table), table.columns
    if len(columns) not in (n, n + 1):
        raise InputError(
            f"a distance matrix must be square, but this has {n:,} rows and {len(columns):,} "
            "columns; if its first line is data, add --header 0, and if it is labels, --header 1"
        )
    parsed = numbers.parse(columns[-n:], options.decimal, table.delimiter)
    for column, values in zip(columns[-n:], parsed, strict=True):
        column.refuse_any(~np.isfinite(values), "is not a distance; all are needed")
    matrix, rows, time = np.column_stack(parsed), np.arange(n), None
    index = np.array([column.name for column in columns]) if table.has_header else None
    if len(columns) > n:
        contents, time = roles.survey(table, columns[:1], rows, options), columns[0].name
        times = timing.read(columns[0], contents, rows, options, table.notes)
        _check_labels(table)
        rows = in_order(columns[0], times.ranks, rows, options)
        matrix, index = matrix[np.ix_(rows, rows)] if options.sort else matrix, times.values[rows]
    elif options.sort:
        raise InputError("--sort needs times in the first column of the matrix")
    return Dataset(
        values=matrix,
        index=index,
        kind="distances",
        holds_distances=True,
        time=time,
        notes=table.notes,
    )


def _check_labels(table: Table) -> None:
    down = [tidy(cell) for cell in table.columns[0].cells()]
    across = [column.name for column in table.columns[1:]]
    if down != across and sorted(down) == sorted(across):
        at = next(i for i in range(len(down)) if down[i] != across[i])
        table.columns[0].refuse(
            at, f"does not match its column, {quoted(across[at])}; put both in the same order"
        )


def is_symmetric(values: Any) -> bool:
    """Whether a table of numbers is more likely a matrix over pairs than a series."""
    square = getattr(values, "ndim", 0) == 2 and values.shape[0] == values.shape[1] > 3
    return square and np.ptp(values) > 0 and np.allclose(values, values.T, rtol=1e-3, atol=0)
