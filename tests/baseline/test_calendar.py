import pandas as pd
import pytest

from cbpgraph._baseline.calendar import periods

HOURS = pd.date_range("2024-03-28", periods=150, freq="h", tz="Europe/Paris")  # The clocks change.


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "index", [HOURS, HOURS.tz_convert(None), HOURS.tz_convert(None).to_numpy()]
)
def test_hours_suggest_a_day_a_week_and_a_year(index):
    assert periods(index) == (24, 168, 8766)


def test_months_suggest_a_year():
    assert periods(pd.period_range("2001-01", periods=96, freq="M")) == (12,)


def test_labels_suggest_nothing():
    assert periods(pd.Index(list("abcdef"))) == ()
