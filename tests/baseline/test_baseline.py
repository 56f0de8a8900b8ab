"""The baseline neither hides a change nor invents one."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from scipy.signal import lfilter

import cbpgraph as cbp
from cbpgraph._baseline import season
from cbpgraph._explain.sizes import sizes
from cbpgraph._segment.observed import Observed
from cbpgraph._segment.options import Options

pytestmark = [
    pytest.mark.filterwarnings("ignore::cbpgraph.NonLocalDependenceWarning"),
    pytest.mark.filterwarnings("error::RuntimeWarning"),
]
T = np.arange(300)
AFTER = T >= 180
KEEP, HEAT = {"nan_policy": "keep"}, {"covariates": ["heat"]}


def noise(rng, *shape, rho=0.0):
    z = lfilter([1], [1, -rho], rng.normal(size=(shape[0] + 100, *shape[1:])), axis=0)
    return z[100:] * np.sqrt(1 - rho**2)


def features(data, **options):
    return Observed(data, Options(**options)).features


def dated(values, days):
    return pd.Series(values, pd.Timestamp("2010-01-01") + pd.to_timedelta(days, "D"))


def growth(rng, drop=1.0):
    return (
        80 * 1.01**T * (1 + 0.2 * np.cos(np.pi * T / 6)) * rng.lognormal(0, 0.03, 300) * drop**AFTER
    )


def uneven(rng, period):
    days = np.sort(rng.choice(2500, 300, replace=False))
    return dated(9 * np.sin(2 * np.pi * days / period) + noise(rng, 300) + 5 * AFTER, days)


def load(rng, step=0.0, weight=3.0):
    heat = 20 + 8 * noise(rng, 300, rho=0.9) + 24 * (T >= 90)
    used = np.where(AFTER, weight, 3) * (heat - 40) + step * AFTER + noise(rng, 300)
    return pd.DataFrame({"load": used, "heat": heat})


def holed(rng, x, rate):
    return np.where(rng.random(x.shape) < rate, np.nan, x)


def outage(rng):
    return rng.poisson(60 + 45 * np.sin(np.pi * np.arange(900) / 12)) * (
        abs(np.arange(900) - 425.5) > 25
    )


def on_and_off(rng):
    changes = 100 * np.arange(1, 20) + rng.integers(-35, 35, 19)
    return 4 * (np.searchsorted(changes, np.arange(2000), "right") % 2) + noise(rng, 2000), changes


GAP = T + 45 * (T >= 130)
HUGE = np.repeat([100, 200, 60, 0, 2], [200, 110, 30, 1000, 700])
# name: (the series and its changes, options)
CASES = {
    "a wild last row": (
        lambda r: (np.where(T < 299, 100 + 8 * AFTER + noise(r, 300), 0), [180]),
        {},
    ),
    "a modest step among huge ones": (lambda r: (HUGE + noise(r, 2040), [200, 310, 340, 1340]), {}),
    "on and off at uneven times": (on_and_off, {}),
    "a step on a quiet swell": (
        lambda r: (np.sin(T / 25) + AFTER + noise(r, 300) / 500, [180]),
        {},
    ),
    "growth": (lambda r: (growth(r), []), {}),
    "growth with a late count": (lambda r: (growth(r) * (T < 299), []), {}),
    "growth with a drop": (lambda r: (growth(r, 0.75), [180]), {}),
    "absent days": (lambda r: (dated(GAP / 5 + noise(r, 300), GAP), []), {}),
    "a year at uneven dates": (lambda r: (uneven(r, 365.25), [180]), {}),
    "a week at uneven dates": (lambda r: (uneven(r, 7), [180]), {}),
    "an outage": (lambda r: (outage(r), [401, 451]), {}),
    "holes": (
        lambda r: (holed(r, noise(r, 300, 6) + np.outer(AFTER, [3, 3, 3, 0, 0, 0]), 0.3), [180]),
        KEEP,
    ),
    "more and more holes": (
        lambda r: (holed(r, noise(r, 300, 3, rho=0.5), 0.4 * AFTER[:, None]), []),
        KEEP,
    ),
    "a covariate moves": (lambda r: (load(r), []), HEAT),
    "a step beside a covariate": (lambda r: (load(r, step=4), [180]), HEAT),
    "a covariate's weight changes": (lambda r: (load(r, weight=2), [180]), HEAT),
}


# A case that is right 19 times in 20 fails this once in 170.
@pytest.mark.parametrize("name", CASES)
def test_the_changes_and_no_others(name):
    make, options = CASES[name]
    right = 0
    for seed in range(8):
        x, changes = make(np.random.default_rng(seed))
        right += cbp.segment(x, **options).change_points.tolist() == pytest.approx(
            [*changes], abs=5
        )
        if right == 6:
            break
    assert right == 6


@pytest.mark.parametrize("seed", range(40))
def test_wild_rows_never_turn_a_step_into_a_conclusive_no_change(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([40, 90, 200, 1000]))
    t, step = np.arange(n), int(n * rng.uniform(0.2, 0.8))
    x = 100 + rng.choice([-8, 6, 30]) * (t >= step) + noise(rng, n, rho=rng.choice([0, 0.3]))
    x += rng.choice([0, 0, 30]) * t / n + rng.choice([0, 0, 4]) * (t % 7 > 4)
    places = [0, 1, step - 1, step, n - 2, n - 1, n - 1, rng.integers(n)]
    wild = x.copy()
    wild[rng.choice(places, rng.integers(1, 3))] = rng.choice([0, 85, 160, 1e4, -1e9])
    result = cbp.segment(wild)
    assert (
        len(result.change_points) or not result.conclusive or not len(cbp.segment(x).change_points)
    )


def test_wild_rows_never_hide_a_step_in_a_short_series():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        x = noise(rng, 40) + 5 * (np.arange(40) >= rng.integers(10, 30))
        x[[0, rng.integers(40)]] = rng.choice([-1000, 18, 1000], 2)
        result = cbp.segment(x)
        assert len(result.change_points) or not result.conclusive


@pytest.mark.parametrize(("spread", "count"), [(0.2, 0), (0, 1)])
def test_a_short_outage_is_stiller_than_noise_could_be(spread, count):
    rng, pattern = np.random.default_rng(0), 8 * np.sin(T * np.pi / 12)
    x = pattern + noise(rng, len(T))
    x[78:88] = spread * rng.normal(size=10)
    assert len(season.outages(x, pattern, 24, 1.0)) == count


@pytest.mark.parametrize(
    ("shape", "place"),
    [(np.maximum(T - 120, 0) / 20, 120), (12 * np.clip((T - 150) / 20, 0, 1), 160)],
    ids=["a drift begins", "a gradual step"],
)
def test_what_a_wandering_level_could_hide_is_a_suspect(shape, place):
    each = [features(shape + noise(np.random.default_rng(s), 300, rho=0.8)) for s in range(40)]
    hidden = [found.suspects for found in each if found.trend == "difference"]
    assert len(hidden) >= 5
    assert np.mean([any(abs(row - place) < 60 for row in rows) for rows in hidden]) >= 0.6


def test_a_faint_line_seldom_gets_a_conclusive_step():
    rng = np.random.default_rng(0)
    results = [cbp.segment(T / 200 + noise(rng, 300, rho=0.4)) for _ in range(40)]
    assert sum(len(r.change_points) > 0 and r.conclusive for r in results) <= 7


@pytest.mark.parametrize("n", [1000, 5000])
def test_office_hours_are_a_season(n):
    hours = pd.date_range("2024-01-01", periods=n, freq="h")
    busy = 5.0 * ((hours.hour >= 9) & (hours.hour < 18) & (hours.weekday < 5))
    x = pd.Series(busy + noise(np.random.default_rng(n), n), hours)
    assert features(x, metric="euclidean").numeric.std() < 1.2


def test_steps_at_uneven_times_are_no_season():
    assert not any(features(on_and_off(np.random.default_rng(s))[0]).season for s in range(10))


def test_a_doubtful_turn_in_one_column_does_not_veto_a_step_in_another():
    doubtful = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        x = np.c_[np.hypot(T - 180, 25) / 10, 3 * AFTER] + noise(rng, 300, 2)
        doubtful += any(each.pvalue > 0.05 for each in features(x[:, 0]).breaks)
        assert all(each.pvalue <= 0.05 for each in features(x).breaks)
    assert doubtful >= 3


def test_a_walk_is_seldom_suspect():
    walks = np.random.default_rng(0).normal(size=(40, 300)).cumsum(axis=1)
    assert sum(bool(features(x).suspects) for x in walks) <= 6


@pytest.mark.parametrize("heavy", [False, True], ids=["a line", "a walk with heavy tails"])
def test_fitted_steps_have_honest_p_values(heavy):
    rng = np.random.default_rng(0)
    series = (
        rng.standard_t(4, (100, 150)).cumsum(axis=1)
        if heavy
        else noise(rng, 150, 100, rho=0.5).T + T[:150] / 8
    )
    least = np.array([min((b.pvalue for b in features(x).breaks), default=1) for x in series])
    assert np.sum(least <= 0.05) <= 9
    assert least.min() > 1e-5


def test_every_library_gives_the_same_answer():
    hours = pd.date_range("2024-03-20", periods=640, freq="h", tz="Europe/Paris").delete(
        range(90, 130)
    )
    x = (
        20.0 * (hours.hour >= 9)
        + noise(np.random.default_rng(0), 600)
        + 4 * (np.arange(600) >= 400)
    )
    frame = pd.DataFrame({"t": hours, "x": x})
    naive = frame.assign(t=hours.tz_localize(None))
    for data in (frame, naive, pl.from_pandas(frame), pa.table(frame), pl.from_pandas(naive)):
        result = cbp.partition(data)
        assert (result.change_points.tolist(), result.removed) == ([400], (("x", None, (24,)),))


def test_a_given_season_counts_steps_of_time():
    rng = np.random.default_rng(0)
    for days, period in ((GAP, 7), (np.flatnonzero(np.arange(420) % 7 < 5), 5)):
        x = dated(20.0 * (days % 7 == 0) + noise(rng, 300), days)
        assert features(x, season=period, metric="euclidean").numeric.std() < 1.2


def test_logs_are_taken_only_where_noise_grows_with_the_level():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"sales": growth(rng), "line": 10 + T / 3 + noise(rng, 300)})
    frame["skewed"] = rng.lognormal(size=300)
    result = cbp.partition(frame)
    assert (result.transform, result.logged) == ("log", ("sales",))
    assert "Took logs of column 'sales'" in repr(result)
    assert cbp.partition(frame, transform="log").logged == tuple(frame)
    assert cbp.partition(frame, transform=None).transform is None


def test_logs_are_taken_under_a_season_larger_than_the_growth():
    for seed in range(5):
        logs = np.sin(np.pi * T / 6) + T / 300 + noise(np.random.default_rng(seed), 300) / 20
        assert features(np.exp(logs)).forms[0][1].log


def test_a_change_in_logs_is_explained_in_percent():
    x = growth(np.random.default_rng(0), 0.75)
    result = pickle.loads(pickle.dumps(cbp.partition(x, 1)))
    explanation = result.explain(x)
    (found,) = explanation.changes[0].findings
    assert (found.before, found.percent) == pytest.approx((80 * 1.01**180, -25), rel=0.05)
    assert f"{found.percent:+.1f}%" in repr(explanation)
    assert explanation.to_frame()["percent"].tolist() == [found.percent]
    assert sizes(result, x, [180]).percent[0, 0] == pytest.approx(-25, abs=1.5)


def test_sizes_leave_out_seasons_covariates_and_wild_values():
    rng = np.random.default_rng(0)
    frame = load(rng, step=4).assign(flat=10 + 5 * AFTER + noise(rng, 300))
    frame = frame.assign(line=T / 5 - 9 * AFTER + 6 * (T % 7 > 4) + noise(rng, 300))
    frame.loc[170, ["flat", "line"]] = 1e6
    found = sizes(cbp.partition(frame, **HEAT), frame, [180])
    assert found.labels == ("load", "flat", "line")
    assert (found.after - found.before)[0] == pytest.approx([4, 5, -9], abs=0.6)
    assert found.percent[0, 1] == pytest.approx(50, abs=6)


def test_covariates_may_be_names_positions_or_a_table():
    frame = load(np.random.default_rng(0), weight=2)
    for data, covariates, name in (
        (frame, "heat", "heat"),
        (pl.from_pandas(frame), ["heat"], "heat"),
        (frame.to_numpy(), [1], 1),
        (frame["load"], frame[["heat"]], "heat"),
        (frame["load"].to_numpy(), frame["heat"].tolist(), "covariate 0"),
    ):
        result = cbp.partition(data, 1, covariates=covariates)
        assert (result.covariates, *result.change_points) == ((name,), pytest.approx(180, abs=3))
        findings = result.explain(data).changes[0].findings
        found = {finding.measure: finding for finding in findings}[f"weight of {name}"]
        assert (found.before, found.after) == pytest.approx((3, 2), abs=0.05)


def test_a_covariate_may_be_a_category_and_have_holes():
    rng = np.random.default_rng(0)
    kind = np.where(AFTER, rng.choice(3, 300), rng.choice(2, 300))
    frame = pd.DataFrame({"y": np.array([0, 30, -9])[kind] + noise(rng, 300), "kind": kind})
    frame = frame.astype({"kind": "category"})
    frame.loc[[4, 9], "kind"] = np.nan
    found = features(frame, covariates="kind", metric="euclidean", **KEEP).numeric
    assert (len(found), found.std()) == (298, pytest.approx(1, abs=0.15))


FRAME = load(np.random.default_rng(0))
HOLED = holed(np.random.default_rng(0), noise(np.random.default_rng(1), 300, 40), 0.02)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (FRAME, {"transform": "sqrt"}, "unknown transform 'sqrt'"),
        (FRAME, {"transform": "log"}, r"positive values, and row \d+, column 'load'"),
        (FRAME, {"transform": "log", "metric": "cosine"}, "needs a dense table"),
        (FRAME, {"covariates": "hat"}, "'hat' is not a column of the data, which has 'load'"),
        (FRAME, {"covariates": ["load", "heat"]}, "every column is a covariate"),
        (FRAME, {"covariates": np.ones(7)}, "of 300 rows, as data is; got 7"),
        (FRAME, {"covariates": np.eye(300)[:, :200]}, "use at most 150"),
        (FRAME, {"covariates": "heat", "metric": "cosine"}, "need a dense table"),
        (FRAME, {"covariates": np.where(T == 3, np.nan, T)}, "row 3, column 'covariate 0'"),
        (dated(T % 5, T), {"covariates": dated(T % 3, T + 1)}, "another index"),
        (sparse.csr_array(FRAME.to_numpy()), {"covariates": [1]}, "need a dense table"),
        (HOLED, {}, 'nan_policy="keep" to use the cells'),
        (HOLED, KEEP | {"metric": "cosine"}, 'nan_policy="keep" needs a dense table'),
    ],
)
def test_what_cannot_apply_is_refused(data, options, words):
    with pytest.raises(ValueError, match=words):
        cbp.partition(data, **options)


def test_omit_warns_when_it_drops_much_and_keep_drops_only_empty_rows():
    with pytest.warns(UserWarning, match=r'dropped \d+ of 300 rows.*nan_policy="keep"'):
        cbp.partition(HOLED, nan_policy="omit")
    x = HOLED + np.outer(AFTER, np.arange(40) == 7) * 5
    x[[3, 200]] = np.nan
    result = cbp.partition(x, 1, **KEEP)
    assert (result.n_omitted, result.n_missing) == (2, np.isnan(x).sum() - 80)
    found = replace(result, change_points=np.array([180])).explain(x).changes[0].findings[0]
    assert (found.column, found.after) == (7, pytest.approx(np.nanmean(x[180:, 7])))


def test_the_options_reach_every_analysis():
    frame = FRAME.assign(load=np.exp(FRAME["load"] / 100), other=HOLED[:, 0] + 9)
    options = {"transform": "log"} | HEAT | KEEP
    names = "segment", "partition", "change_point", "changed_interval"
    results = [getattr(cbp, name)(frame, **options) for name in names]
    results += [next(iter(getattr(cbp, f"{name}_many")([frame], **options))) for name in names]
    results.append(cbp.Segmenter(**options).fit(frame).result_)
    expected = ("load", "other"), ("heat",), np.isnan(HOLED[:, 0]).sum()
    assert {(r.logged, r.covariates, r.n_missing) for r in results} == {expected}


@pytest.mark.parametrize("seed", range(40))
def test_any_table_gives_finite_observations(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([6, 24, 31, 90, 600]))
    t = np.arange(n)
    kinds = [t * 0.1, t % 3, t > n // 3, rng.standard_cauchy(n) ** 3, rng.normal(size=n).cumsum()]
    kinds += [1.5 ** (t % 50), (t % 8 < 4) * (t < n // 2), rng.poisson(1 + t), 1e30 * (t == 2)]
    x = np.column_stack([kinds[i] for i in rng.integers(9, size=3)]) * rng.choice(
        [1e-200, 1, 1e200]
    )
    x = holed(rng, x, rng.choice([0, 0.1]) * (t > 4)[:, None])
    days = np.cumsum(rng.choice([[1, 1, 1], [0, 1, 1], [1, 3, 400]][seed % 3], n))
    frame = pd.DataFrame(x, np.datetime64("1990-01-01") + days)
    options = {
        "trend": ["auto", None, "linear", "difference"][rng.integers(4)],
        "season": ["auto", None, 2, 2.5][rng.integers(4)],
        "covariates": [None, [2]][rng.integers(2)],
    }
    assert np.isfinite(features(frame, **options, **KEEP).numeric).all()
    changes = cbp.partition(frame, 1, 2, **options, **KEEP).explain(frame).changes
    assert np.isfinite([(f.before, f.after, f.effect) for c in changes for f in c.findings]).all()
