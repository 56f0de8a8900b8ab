"""When each row was observed, counted in the series' usual steps."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cbpgraph._input.index import instants
from cbpgraph._util.types import Floats, Ints

_DAY = 86_400
_YEAR = 365.25 * _DAY
_CYCLES = 3600, _DAY, 7 * _DAY, _YEAR  # in seconds
_MINUTES = 1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440, 10_080
_ROUND = np.array([1, 2, 5, 10, 15, 20, 30, *(60 * m for m in _MINUTES)], float)
_MONTHS = _YEAR / 12 * np.array([1, 2, 3, 4, 6, 12])
_SPARSEST = 32  # steps a row; times that lie further apart are taken to follow no timetable


class Clock(NamedTuple):
    """Times for trends (`elapsed`), for calendar seasons (`local`), and for others (`steady`).

    The last two stand still on the days and at the hours that never have a row, so that a week of
    working days has five steps. They are `whole` if every row lies on a step. `calendar` has the
    steps in an hour, a day, a week and a year. `rows` are the rows' numbers in the data.
    """

    rows: Ints
    elapsed: Floats
    steady: Floats
    local: Floats
    whole: bool = True
    calendar: tuple[float, ...] = ()

    @classmethod
    def of(cls, index: Any, n: int) -> Clock:
        """The clock of an index of times or numbers that are in order, or else of row numbers."""
        rows = np.arange(n)
        found = None if index is None or n < 3 else instants(index)
        if found is not None:
            elapsed, local, dated = found
            if elapsed[-1] < 0:
                elapsed, local = -elapsed, -local
            gaps = np.diff(elapsed)
            # Local times with no zone go back once a year.
            if np.mean(gaps > 0) > 0.5 and np.mean(gaps < 0) < 0.01 and np.isfinite(gaps).all():
                return _timed(rows, np.maximum.accumulate(elapsed), local, dated)
        times = rows.astype(float)
        return cls(rows, times, times, times)

    @property
    def gapless(self) -> bool:
        """Whether there is a row for each step of the `steady` times."""
        times = self.steady
        spans = self.whole and times[-1] - times[0] == len(times) - 1
        # Repeated times could make up for absent ones.
        return bool(spans and (times[1:] > times[:-1]).all())

    def take(self, kept: Any) -> Clock:
        """The clock of some rows."""
        rows, elapsed, steady, local = (times[kept] for times in self[:4])
        return Clock(rows, elapsed, steady, local, self.whole, self.calendar)

    def cycling(self, period: float) -> Floats:
        """The times that a season of this period follows."""
        return self.local if period in self.calendar else self.steady


def _timed(rows: Ints, elapsed: Floats, local: Floats, dated: bool) -> Clock:
    gaps = np.diff(elapsed)
    gaps = gaps[gaps > 0]
    for gap in (float(gaps.min()), float(np.median(gaps))):
        step = _rounded(gap) if dated else gap
        ticks = elapsed / step
        whole = ticks[-1] < _SPARSEST * len(rows) and np.abs(ticks - np.rint(ticks)).max() < 0.2
        if whole:
            break
    wall = (local - local[0]) / step
    if whole:
        ticks, wall = np.rint(ticks), np.rint(wall)
    lengths = np.array(_CYCLES if dated else ()) / step
    steady = ticks
    if dated and whole and _DAY % step == 0:
        days, slots = np.divmod(wall.astype(np.int64) + int(local[0] % _DAY // step), _DAY // step)
        weeks, weekdays = np.divmod(days.astype(np.int64), 7)
        slots, each_day = _ranks(slots.astype(np.int64), int(_DAY // step), days[-1] >= 3)
        weekdays, each_week = _ranks(weekdays, 7, days[-1] >= 14)
        if (share := each_day * each_week / lengths[2]) < 1:
            steady = wall = (weeks * each_week + weekdays) * float(each_day) + slots - slots[0]
            ticks = ticks * share
            lengths = np.array([lengths[0], each_day, each_day * each_week, lengths[3] * share])
    periods = (_plain(length) for length in lengths.tolist() if length >= 2)
    return Clock(rows, ticks, steady, wall, bool(whole), tuple(dict.fromkeys(periods)))


def _rounded(seconds: float) -> float:
    """The step that was meant. Months differ in length, and days when the clocks change."""
    for steps, slack in ((_MONTHS, 0.09), (_ROUND, 0.05)):
        near = float(steps[np.argmin(np.abs(np.log(steps / seconds)))])
        if abs(seconds / near - 1) < slack:
            return near
    return seconds


def _ranks(slots: Ints, count: int, enough: bool) -> tuple[Ints, int]:
    """Each slot's number among those in use, and their count, if there is `enough` to tell."""
    if not enough:
        return slots, count
    used = np.cumsum(np.bincount(slots, minlength=count) > 0)
    return used[slots] - 1, int(used[-1])


def _plain(length: float) -> float:
    return round(length) if abs(length - round(length)) < 1e-6 else length
