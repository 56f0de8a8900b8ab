"""What to tell the user about columns that are analysed, but may not mean what they seem to."""

from argparse import Namespace
from collections.abc import Iterable

import numpy as np

from cbpgraph._files import numbers
from cbpgraph._files.messages import warn
from cbpgraph._files.roles import Contents
from cbpgraph._files.table import Column, Table
from cbpgraph._input.doubts import missing_codes
from cbpgraph._util.display import listing, quoted
from cbpgraph._util.types import Floats, Ints

_LEAST_RISES = 12


def report(
    table: Table,
    used: list[Column],
    contents: Contents,
    order: Ints,
    dated: bool,
    options: Namespace,
) -> None:
    """Add to the table's notes, and warn. The rows are analysed in `order`, by dates if `dated`."""
    own = contents.values
    for remark, names in _gathered((contents.readings[c].remark, c) for c in used):
        table.notes.append(f"read {names} {remark}")
    for bound, names in _gathered((contents.readings[c].bound, c) for c in used):
        warn(
            f"limits such as {quoted(bound)} in {names} were read as the limit, or half of it "
            f"after <; to skip them, add --missing {quoted(bound)} --nan-policy omit"
        )
    for code, names in _gathered((code, c) for c in used for code in missing_codes(own[c])):
        warn(
            f"{code} in {names} lies far from the other values and looks like a missing value; "
            f"if it is one, add --missing={code} --nan-policy omit"
        )
    for signs, names in _gathered((_mixed_signs(c), c) for c in used):
        warn(f"the values in {names} mix {signs}; the signs were dropped and nothing was converted")
    for why, names in _gathered((contents.counters.get(c, ""), c) for c in used):
        if why.startswith(("counts", "looks")):
            warn(f"{names} {why}, which is a trend")
    climbing = () if options.columns else used
    for climb, names in _gathered((_climb(own[c][order], dated), c) for c in climbing):
        warn(
            f"{names} {climb}; if it is a time, a position or a row number, "
            "name it with --time or --exclude"
        )
    if options.input == "auto" and not options.columns and len(used) in (2, 3):
        _query_edges(table, used, own[used[0]], own[used[1]])


def _gathered(found: Iterable[tuple[str, Column]]) -> list[tuple[str, str]]:
    """Each finding once, with the names of its columns."""
    names: dict[str, list[str]] = {}
    for finding, column in found:
        if finding:
            names.setdefault(finding, []).append(quoted(column.name))
    return [(finding, listing(own, 4)) for finding, own in names.items()]


def _mixed_signs(column: Column) -> str:
    signs = [sign for sign in numbers.SIGNS if any(sign in run for run in column.runs)]
    if signs == ["%"]:
        bare = (cell for cell in column.cells() if "%" not in cell)
        signs += ["bare numbers"] * any(map(numbers.magnitude, bare))
    return " and ".join(signs) if len(signs) > 1 else ""


def _climb(values: Floats, dated: bool) -> str:
    steps = np.diff(values)
    rises, falls = steps[steps > 0], steps[steps < 0]
    if len(falls) >= _LEAST_RISES and not (dated or len(rises)):
        return "only ever falls"  # It may count time in a file that has the newest row first.
    if len(rises) < _LEAST_RISES or np.isnan(steps).any():
        return ""
    if not len(falls):
        return "only ever rises"
    restarts = 10 * len(falls) <= len(rises) and -falls.max() > 5 * np.median(rises)
    return "rises and starts again" if restarts else ""


def _query_edges(table: Table, used: list[Column], tails: Floats, heads: Floats) -> None:
    if not ((tails % 1 == 0) & (heads % 1 == 0)).all():
        return
    bare = table.delimiter and not table.has_header and len(table.columns) == 2
    if (bare and (heads >= 0).all()) or _like_edges(tails, heads):
        commas = " --decimal , for decimal commas," if bare and table.delimiter == "," else ""
        warn(
            f"{quoted(used[0].name)} and {quoted(used[1].name)} were read as measurements; add "
            f"--input graph or --input networks for an edge list,{commas} or --input table to "
            "confirm"
        )


def _like_edges(tails: Floats, heads: Floats) -> bool:
    """Whether two columns never agree, though by chance they often would: edges have no loops."""
    _, codes = np.unique([tails, heads], return_inverse=True)
    first, second = (np.bincount(own, minlength=codes.max() + 1) for own in codes.reshape(2, -1))
    return bool(first @ second / len(tails) >= 5 and (tails != heads).all())
