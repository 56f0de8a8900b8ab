"""Values as JSON holds them, as a table shows them, and as a data frame."""

from __future__ import annotations

import html
import math
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from pandas import DataFrame

HIDDEN = {"hidden": True}  # marks the fields that to_dict leaves out
ROWS_SHOWN = 40

# Controls, surrogates, line separators, and the marks that reorder a line.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_PARTICULARS = re.compile(r"(?<=column)s|(?<=[ (])'[^']*'(, '[^']*')*|\d[\d,.]*")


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


def printable(text: str) -> str:
    """`text` on one line, with anything a terminal would act on spelled as an escape."""
    return _UNSAFE.sub(lambda found: repr(found[0])[1:-1], text)


def table(columns: dict[str, Any]) -> str:
    """Right-aligned columns, cut short after a screenful."""
    length = len(next(iter(columns.values())))
    cells = [[name, *map(cell, values[:ROWS_SHOWN])] for name, values in columns.items()]
    padded = [[text.rjust(max(map(len, column))) for text in column] for column in cells]
    lines = ["  ".join(row) for row in zip(*padded, strict=True)]
    return "\n".join(lines + [f"... and {length - ROWS_SHOWN} more"] * (length > ROWS_SHOWN))


def html_table(columns: dict[str, Any]) -> str:
    """As `table`, for a notebook."""

    def row(tag: str, values: Any) -> str:
        texts = (html.escape(cell(value)) for value in values)
        return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"

    length = len(next(iter(columns.values())))
    shown = zip(*(values[:ROWS_SHOWN] for values in columns.values()), strict=True)
    body = "".join(row("td", values) for values in shown)
    more = f"<p>... and {length - ROWS_SHOWN} more</p>" * (length > ROWS_SHOWN)
    return f"<table><thead>{row('th', columns)}</thead><tbody>{body}</tbody></table>{more}"


def frame(columns: dict[str, Any]) -> DataFrame:
    try:
        import pandas
    except ModuleNotFoundError as error:
        raise ImportError(
            "to_frame needs pandas: run pip install pandas, or use to_dict, which does not"
        ) from error
    return pandas.DataFrame(columns)


def pvalue_text(pvalue: float, floor: float) -> str:
    """A p-value, marked as a bound if resampling could give nothing smaller."""
    if not pvalue <= floor * (1 + 1e-9):
        return cell(pvalue)
    try:
        "≤".encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except (UnicodeError, LookupError):
        return f"<={cell(pvalue)}"  # Printing the result must not fail.
    return f"≤{cell(pvalue)}"


def percent(before: float, after: float) -> float:
    return 100 * (after - before) / abs(before) if before else math.nan


def percent_text(value: float) -> str:
    return "" if math.isnan(value) else f"{value:+.3g}%" if abs(value) < 1e3 else f"{value:+.0f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(items: Sequence[str], most: int = 5) -> str:
    return ", ".join(items[:most]) + f" and {len(items) - most:,} more" * (len(items) > most)


def once(said: Iterable[tuple[Any, str]]) -> list[str]:
    """Each remark on a series, after its name. Those alike but for names and figures come once."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for name, text in said:
        alike.setdefault(_PARTICULARS.sub("", text), []).append((cell(name), printable(text)))
    lines = []
    for own in alike.values():
        names, text = [name for name, _ in own], own[0][1]
        if all(other == text for _, other in own):
            lines.append(f"{listed(names)}: {text}")
        else:
            lines.append(f"{names[0]}: {text} (Likewise {listed(names[1:])}.)")
    return lines


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(items: Sequence[str], most: int = 12) -> str:
    if len(items) <= most:
        return ", ".join(items)
    return f"{', '.join(items[: most - 1])}, ..., {items[-1]} ({len(items):,} in all)"


def cell(value: Any) -> str:
    value = plain(value)
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 100 else f"{value:.6g}"
    return "-" if value is None else printable(str(value))
