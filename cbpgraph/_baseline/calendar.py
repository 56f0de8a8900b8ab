"""The periods that a time index suggests."""

from typing import Any

import numpy as np

from cbpgraph._input.index import plain_values

_DAY = 86_400
_CYCLES = 3600, _DAY, 7 * _DAY, 365.25 * _DAY  # in seconds
_SAMPLE = 200


def periods(index: Any) -> tuple[float, ...]:
    """The rows in an hour, a day, a week and a year, for an index of evenly spaced times."""
    if index is None:
        return ()
    times = plain_values(index[:_SAMPLE])
    if times.dtype.kind not in "Mm" or np.isnat(times).any():
        return ()
    elapsed = np.diff(times.astype(f"{times.dtype.kind}8[ms]")) / np.timedelta64(1, "s")
    step = abs(float(np.mean(elapsed)))
    if not step:
        return ()
    found = []
    for rows in (cycle / step for cycle in _CYCLES):
        # Months differ in length, and weekends may be skipped, but not by a quarter of a row.
        if rows >= 2:
            found.append(round(rows) if abs(rows - round(rows)) < min(rows / 400, 0.15) else rows)
    return tuple(found)
