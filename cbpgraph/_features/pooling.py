"""Means over runs of rows."""

from cbpgraph._types import Floats


def pool(values: Floats, size: int) -> Floats:
    """The mean of each `size` rows. Rows that do not fill a run at the end are left out."""
    count = len(values) // size
    if size == 1:
        return values
    return values[: count * size].reshape(count, size, *values.shape[1:]).mean(axis=1)
