"""Columns that are analysed as given, but look like something other than measurements."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from cbpgraph._input.tables import Table
from cbpgraph._util.warn import warn

_COUNTER_ROWS = 10
# Runs of nines, the ends of the integer and single-precision types, and netCDF's fill value.
_CODE = re.compile(
    r"-?99+(\.9+)?|-(1|9|9\.9+|777+|888+|32767|32768|214748364[78])|32767|65535|2147483647|"
    r"4294967295|-?(1|9\.99+|9\.96921|3\.4\d*)e\+(20|3\d)"
)


def report(table: Table) -> None:
    """Warn of each column of a frame that counts the rows or holds a code for missing values."""
    values = table.values
    if len(values) < _COUNTER_ROWS:
        return
    names = table.names or (None,)
    for j, column in enumerate(values.T):
        if j in table.categorical or values.dtype.kind == "b":
            continue
        subject = "the series" if names[j] is None else f"column {names[j]!r}"
        if len(names) > 1 and _counts(column[:_COUNTER_ROWS]) and _counts(column):
            warn(
                f"{subject} rises by 1 each row, like a year or row number, and is "
                "analysed as data; make it the index or leave it out"
            )
        for code, count in missing_codes(column).items():
            warn(
                f"{subject} holds {code} in {count:,} of {len(column):,} rows, far from its other "
                'values; if that marks a missing value, make it NaN and pass nan_policy="omit"'
            )


def _counts(values: Any) -> bool:
    return bool(float(values[1]) - float(values[0]) == 1 and (np.diff(values) == 1).all())


def missing_codes(values: Any) -> dict[str, int]:
    """The usual codes for a missing value that lie far from all other values, and their counts."""
    found: dict[float, int] = {}
    while len(values):
        low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
        code = next((end for end in (low, high) if _CODE.fullmatch(_spelled(end))), None)
        if code is None or low == high:
            break
        others = values[values != code]
        found[code], values = len(values) - len(others), others
    if not found or not low < high:
        return {}
    # Prices and percentages end in nines too, and -1 is often a value, so those must lie further.
    return {
        _spelled(code): count
        for code, count in found.items()
        if max(low - code, code - high) > (high - low) * (0.5 if code < -10 else 2)
    }


def _spelled(value: float) -> str:
    """The value as it was written, though it may have passed through single precision."""
    return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.7g}"
