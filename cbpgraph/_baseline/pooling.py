"""Fewer rows that stand for all: means over runs, or a sample."""

import numpy as np

from cbpgraph._util.types import Floats


def pool(values: Floats, size: int) -> Floats:
    """The mean of each `size` rows. Rows that do not fill a run at the end are left out."""
    count = len(values) // size
    if size == 1:
        return values
    return values[: count * size].reshape(count, size, *values.shape[1:]).mean(axis=1)


def sample(values: Floats, count: int) -> Floats:
    """Up to `count` rows, by the golden ratio, so that no period is seen at only some phases."""
    if len(values) <= count:
        return values
    return values[(np.arange(count) * (5**0.5 - 1) / 2 % 1 * len(values)).astype(np.int64)]
