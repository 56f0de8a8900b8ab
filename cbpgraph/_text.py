"""Values as JSON holds them, and as a table prints them."""

from __future__ import annotations

import math
from dataclasses import fields
from typing import Any

import numpy as np

HIDDEN = {"hidden": True}  # marks the fields that to_dict leaves out
ROWS_SHOWN = 40


def plain(value: Any) -> Any:
    """`value` as strict JSON would hold it. Times become ISO 8601 strings."""
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, unit="auto"))
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return plain(value._asdict())
    if hasattr(value, "isoformat"):
        return value.isoformat().removesuffix("T00:00:00")
    if hasattr(value, "__iter__"):
        return [plain(item) for item in value]
    return str(value)


def as_dict(result: Any, *extra: str) -> dict[str, Any]:
    names = [field.name for field in fields(result) if not field.metadata.get("hidden")]
    return {name: plain(getattr(result, name)) for name in [*names, *extra]}


def table(columns: dict[str, Any]) -> str:
    """Right-aligned columns, cut short after a screenful."""
    length = len(next(iter(columns.values())))
    cells = [[name, *map(cell, values[:ROWS_SHOWN])] for name, values in columns.items()]
    padded = [[text.rjust(max(map(len, column))) for text in column] for column in cells]
    lines = ["  ".join(row) for row in zip(*padded, strict=True)]
    return "\n".join(lines + [f"... and {length - ROWS_SHOWN} more"] * (length > ROWS_SHOWN))


def cell(value: Any) -> str:
    value = plain(value)
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 100 else f"{value:.6g}"
    return "-" if value is None else str(value)
