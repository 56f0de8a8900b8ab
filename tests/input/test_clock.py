"""The times that trends and seasons follow."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cbpgraph._input import prepare
from cbpgraph._input.clock import Clock

pytestmark = pytest.mark.filterwarnings("error")
HOURS = pd.date_range("2024-03-28", periods=150, freq="h", tz="Europe/Paris")  # The clocks change.


def clock(data):
    prepared = prepare(data)
    return Clock.of(prepared.index, prepared.n)


def forms(times):
    frame = pd.DataFrame({"t": times, "x": np.cos(np.arange(len(times)))})
    return [frame, frame.set_index("t"), pl.from_pandas(frame), pa.Table.from_pandas(frame)]


@pytest.mark.parametrize("data", forms(HOURS), ids=["column", "index", "polars", "arrow"])
def test_trends_follow_elapsed_time_and_days_follow_local_time(data):
    found = clock(data)
    assert found.calendar == (24, 168, 8766)
    assert_array_equal(found.elapsed, np.arange(150))
    assert_array_equal(found.cycling(24) % 24, HOURS.hour)
    assert_array_equal(found.cycling(17), np.arange(150))


DAYS = np.r_[0:20, 34:60]
DATES = pd.Timestamp("2024-03-01") + pd.to_timedelta(DAYS, "D")


@pytest.mark.parametrize(
    "times",
    [DATES, DATES.tz_localize("America/New_York"), DATES.date, DATES.strftime("%Y-%m-%d")],
    ids=["naive", "zoned", "date", "text"],
)
def test_absent_days_count_in_every_library(times):
    for found in map(clock, forms(times)):
        assert found.calendar == (7, 365.25)
        assert_array_equal([found.elapsed, found.local], [DAYS, DAYS])


@pytest.mark.parametrize("start", ["1500-01", "2001-01"])
@pytest.mark.parametrize(("frequency", "year"), [("M", 12), ("Q", 4)])
def test_months_are_even_steps_in_any_century(start, frequency, year):
    found = Clock.of(pd.period_range(start, periods=97, freq=frequency).delete(40), 96)
    assert found.calendar == (year,)
    assert_array_equal(found.elapsed, np.delete(np.arange(97), 40))


def test_dates_before_1677():
    days = [datetime.date(1600, 1, 1) + datetime.timedelta(int(day)) for day in DAYS]
    assert_array_equal(Clock.of(pd.Index(days), len(days)).elapsed, DAYS)


def test_a_week_of_working_hours_has_only_those():
    hours = pd.date_range("2024-01-01", periods=24 * 35, freq="h")
    hours = hours[(hours.day_of_week < 5) & (hours.hour >= 9) & (hours.hour < 17)]
    found = Clock.of(hours.delete(50), 199)
    assert found.calendar[:2] == (8, 40)
    assert_array_equal(found.local, np.delete(np.arange(200), 50))
    assert_allclose(np.diff(found.elapsed)[[0, 7, 39]] / found.elapsed[1], [1, 17, 65])


def test_jitter_leaves_the_step_that_was_meant():
    seconds = 600 * np.arange(500) + np.random.default_rng(0).uniform(0, 200, 500)
    found = Clock.of(pd.Timestamp("2024") + pd.to_timedelta(seconds, "s"), 500)
    assert found.calendar[:2] == (6, 144)
    assert_allclose(found.elapsed, np.arange(500), atol=0.5)


def test_numbers_are_times_without_a_calendar():
    found = Clock.of(1900 + 5 * DAYS, len(DAYS))
    assert (found.elapsed.tolist(), found.calendar) == (DAYS.tolist(), ())


@pytest.mark.parametrize(
    "index",
    [list("abcdef"), DATES[[0, 5, 2, 9, 1, 3]], DATES[[0] * 6], DATES[:5].insert(2, pd.NaT)],
    ids=["labels", "out of order", "all alike", "one missing"],
)
def test_any_other_index_counts_rows(index):
    found = Clock.of(pd.Index(index), 6)
    assert (found.elapsed.tolist(), found.calendar) == ([0, 1, 2, 3, 4, 5], ())


def test_a_repeated_time_does_not_make_up_for_an_absent_one():
    times = np.arange(50.0)
    assert Clock.of(None, 50).gapless
    times[20] = 19
    assert not Clock(np.arange(50), times, times, times).gapless
