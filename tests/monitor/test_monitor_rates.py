"""False alarms and delays over many seeds. benchmarks/monitor.py has the full table."""

import numpy as np
import processes
import pytest

import cbpgraph as cbp

pytestmark = pytest.mark.filterwarnings("ignore:the reference")
noise = processes.arma()


def first_alarms(draw, n, d, runs, **options):
    for seed in range(runs):
        x = draw(np.random.default_rng(seed), n, d)
        monitor = cbp.Monitor(x[:500], 5000, **options)
        yield next((a[0] for rows in np.split(x[500:], 2) if (a := monitor.extend(rows))), None)


@pytest.mark.parametrize(
    ("draw", "d"),
    [
        (processes.arma([0.8]), 1),
        (processes.arma([0.5], noise=processes.student(3)), 3),
        (processes.garch(0.1, 0.85), 1),
        (processes.markov(0.8, 3), 1),
        (processes.counts(0.02), 1),
        (processes.plus(noise, processes.line(30), processes.wave(24, 3)), 1),
        (processes.networks(0.8), 8),
    ],
    ids=["AR", "t3", "GARCH", "chain", "rare events", "trend and season", "networks"],
)
def test_false_alarms_are_rare(draw, d):
    rows = [alarm.at - 500 if alarm else 1400 for alarm in first_alarms(draw, 1900, d, 12)]
    # At a run length of 2,500, 5 runs of 12 would end within 1,400 rows; at 500, 11 would.
    assert sum(row < 1400 for row in rows) <= 7


@pytest.mark.parametrize(
    ("change", "d", "most"),
    [(lambda x: x + 1, 1, 30), (lambda x: 2 * x, 1, 48), (lambda x: x - 1, 10, 45)],
)
def test_delay(change, d, most):
    def draw(rng, n, d):
        x = noise(rng, n, d)
        x[520:, 0] = change(x[520:, 0])
        return x

    alarms = list(first_alarms(draw, 700, d, 16))
    assert np.mean([alarm.at - 519 for alarm in alarms]) < most
    assert np.median([abs(alarm.location - 520) for alarm in alarms]) <= most / 6
    assert sum(0 in alarm.columns for alarm in alarms) >= 14


def test_a_short_run_length_gives_alarms_about_that_often():
    rows = []
    for seed in range(24):
        monitor = cbp.Monitor((x := noise(np.random.default_rng(seed), 3000, 1))[:1500], 200)
        rows.append(next((t for t, row in enumerate(x[1500:]) if monitor.update(row)), 1500))
    assert 150 < np.mean(rows) < 800


def test_one_change_gives_one_alarm():
    counts = []
    for seed in range(12):
        x = processes.arma([0.5])(np.random.default_rng(seed), 1300, 2)
        x[600:, 1] += 2 * 3 ** (seed % 4)
        counts.append(len(cbp.Monitor(x[:500], 100_000).extend(x[500:])))
    assert min(counts) == 1
    assert sum(counts) <= 13


@pytest.mark.parametrize("draw", [noise, processes.arma([0.8]), processes.counts(0)])
def test_one_wild_row_is_no_alarm(draw):
    alarms = 0
    for seed in range(10):
        x = draw(np.random.default_rng(seed), 560, 1 + seed % 2 * 3).astype(float)
        x[530] = (-1) ** (seed // 2) * 10.0 ** (1 + 30 * seed)
        alarms += len(cbp.Monitor(x[:500]).extend(x[500:]))
    assert alarms <= 1


def test_learning_finds_fainter_changes():
    found = 0
    for seed in range(8):
        x = noise(np.random.default_rng(seed), 4600, 1)
        x[4000:] += 0.35
        found += any(a.at >= 4000 for a in cbp.Monitor(x[:60], 100_000).extend(x[60:]))
    assert found >= 6
