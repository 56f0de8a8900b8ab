"""Arrays in .npy files, and Parquet."""

import io
import math

import numpy as np

from cbpgraph._files import source, typed
from cbpgraph._files.messages import InputError, require
from cbpgraph._files.table import Table
from cbpgraph._files.typed import reading
from cbpgraph._input import arrow
from cbpgraph._util.display import quoted


def npy(data: bytes) -> np.ndarray:
    """The array in a .npy file. The header is checked before any memory is set aside."""
    file, npformat = io.BytesIO(data), np.lib.format
    with reading("a .npy array"):
        version, _ = npformat.read_magic(file)
        header = npformat.read_array_header_1_0 if version == 1 else npformat.read_array_header_2_0
        shape, fortran, dtype = header(file)
        if version > 2 and dtype.names:  # The header is in UTF-8, and was read as Latin-1.
            dtype.names = tuple(name.encode("latin-1").decode() for name in dtype.names)
        if dtype.hasobject:
            raise InputError(
                "the .npy file holds pickled Python objects, which are never loaded; "
                "save an array of numbers instead"
            )
        source.check_cells(math.prod(shape))
        if not shape or not math.prod(shape):
            raise InputError(f"the array has shape {shape}, so it holds no series")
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
    return Table([typed.column(name, values, rows) for name, values in parts.items()], bool(names))


def parquet(data: bytes) -> Table:
    reader = require("pyarrow.parquet", "parquet", "reading Parquet")
    import pyarrow as pa

    with reading("Parquet"):
        file = reader.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        source.check_cells(
            sum(g.column(j).num_values for g in groups for j in range(g.num_columns))
        )
        source.check_bytes(sum(group.total_byte_size for group in groups), "the unpacked file")
        if not about.num_rows or not about.num_columns:
            raise InputError("there are no rows of data")
        stored = file.read()
        while any(pa.types.is_struct(field.type) for field in stored.schema):
            stored = stored.flatten()
        rows = np.arange(1, stored.num_rows + 1)
        table = Table([], True)
        for name, values, categorical, is_index in arrow.fields(stored):
            kind = getattr(values, "type", None)
            if kind is not None:
                if pa.types.is_dictionary(kind):
                    values = values.cast(kind := kind.value_type)
                values = values.to_numpy()
            if getattr(kind, "tz", None):
                table.notes.append(f"times in {quoted(name)} are shown in UTC")
            if hasattr(kind, "value_type"):
                table.columns += typed.spread(name, values, rows)
                continue
            table.columns.append(typed.column(name, values, rows))
            table.columns[-1].aside = "the index" if is_index else "categories" * categorical
        return table
