"""Which way a column runs, and the order in which rows are analysed."""

import re
from argparse import Namespace
from typing import Any

import numpy as np

from cbpgraph._files.messages import InputError
from cbpgraph._files.table import Column
from cbpgraph._util.display import quoted
from cbpgraph._util.types import Ints

_NUMBER = re.compile(r"\d{1,18}")


def direction(values: np.ndarray, least: float, within: Any = ..., share: float = 0.9) -> int:
    """1 or -1 if a `share` of the steps `within`, and at `least` so many, go up or down; or 0."""
    steps = np.diff(values)[within]
    ups, downs = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return int(np.sign(ups - downs)) if max(ups, downs) >= max(least, share * (ups + downs)) else 0


def label_ranks(labels: np.ndarray, order: Any = ...) -> Ints | None:
    """The place in time of labels such as 2024-W28, v1.10 or Mai 2023, if their numbers show it."""
    keys = {label: [*map(int, _NUMBER.findall(label))] for label in set(labels)}
    if not all(keys.values()):
        return None
    dated = all(sum(1900 <= number <= 2100 for number in key) == 1 for key in keys.values())
    for key in keys.values() if dated else ():
        key.sort(key=lambda number: not 1900 <= number <= 2100)
    places = {key: place for place, key in enumerate(sorted(set(map(tuple, keys.values()))))}
    ranks = np.array([places[tuple(keys[label])] for label in labels])
    if dated and len({_NUMBER.sub("", label) for label in keys}) == 1:
        return ranks
    # The numbers are not the whole story, as in the names of months, so they give only a direction.
    if not (way := direction(ranks[order], 1)):
        return None
    own = labels[order]
    ranks[order] = way * np.r_[0, np.cumsum(own[1:] != own[:-1])]
    return ranks


def in_order(time: Column, ranks: np.ndarray | None, rows: Ints, options: Namespace) -> Ints:
    """The rows of one series in the order to analyse them. `ranks` is None if that is unknown."""
    if ranks is None and options.sort:
        raise InputError(
            f"--sort: {quoted(time.name)} gives labels, not times; give their spelling with "
            "--time-format, or sort positions on each chromosome with --group"
        )
    if ranks is None or options.keep_order:
        return rows
    own = ranks[rows]
    if not len(back := np.flatnonzero(own[1:] < own[:-1])):
        return rows
    if options.sort:
        # Reverse a newest-first file, so that rows with one time are reversed as well.
        rows = rows if (own[1:] > own[:-1]).any() else rows[::-1]
        return rows[np.argsort(ranks[rows], kind="stable")]
    time.refuse(
        rows[back[0] + 1],
        f"is earlier than the time in {time.unit} {time.lines[rows[back[0]]]} (times are out of "
        f"order in {len(back):,} of {len(rows):,} rows); add --sort to sort by time, --keep-order "
        "to use the rows as they are, or --group if the file holds several series",
    )
