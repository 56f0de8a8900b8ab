"""A stream's rows as lines to draw its alarms over."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cbpgraph._monitor.alarm import Alarm
from cbpgraph._monitor.landmarks import Landmarks
from cbpgraph._monitor.schema import Schema


def draw(schema: Schema, n: int, data: Any, alarms: Sequence[Alarm], ax: Any) -> Any:
    """`data` are the newest of `n` rows. The columns that alarms name come first."""
    from cbpgraph._plots import stream

    alarms = [alarms] if isinstance(alarms, Alarm) else list(alarms)
    if not all(isinstance(alarm, Alarm) for alarm in alarms):
        raise TypeError("alarms must be a list of those that update and extend returned")
    rows, kept, timed = replace(schema.alone(), nan_policy="keep").read(data, None, 0, -1)
    if not 2 <= len(rows) <= n:
        raise ValueError(
            f"data must be the newest rows of the stream: from 2 to {n:,}, got {len(rows):,}"
        )
    if schema.has_columns:
        table, names = schema.alone().split(rows.values)[0], schema.names
        wanted = [name for alarm in alarms for name in alarm.columns if name in names]
        lines = {name: table[:, names.index(name)] for name in [*wanted, *names]}
    else:
        values = (schema.split(rows.values)[0] if schema.kind == "table" else rows.values)[kept]
        first = min([len(values), *(alarm.location - n + len(rows) for alarm in alarms)])
        early = slice(max(first, 50))
        marks = Landmarks(schema, values[early], rows.numbers[kept][early], 0)
        line = np.full(len(rows), np.nan)
        line[kept] = marks(values, rows.numbers[kept])[:, 1]
        lines = {"unlikeness to the start": line}
    index = None
    if timed or rows.labels[0] is not None:
        numbers = isinstance(rows.labels[0], int | float)
        index = np.array(rows.labels.tolist()) if numbers else rows.labels
    places = [(alarm.location, alarm.at, alarm.kind) for alarm in alarms]
    return stream.alarms(lines, index, n - len(rows), places, ax)
