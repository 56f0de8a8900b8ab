import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import image, pyplot

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out

    pyplot.switch_backend("agg")
    yield run
    pyplot.close("all")


def locations(output):
    return [int(t) for t in re.findall(r"^ *(\d+) .*\d\.\.\d", output, re.MULTILINE)]


def test_mit_networks(run, tmp_path):
    rng = np.random.default_rng(0)
    calls = [
        (day, a, b)
        for t, day in enumerate(pd.date_range("2004-09-01", periods=96))
        for a in range(16)
        for b in range(a + 1, 16)
        if rng.random() < (0.6 if (a + b) % 2 == (t >= 48) else 0.05)
    ]
    table = pd.DataFrame(calls, columns=["date", "source", "target"])
    table.to_csv(tmp_path / "mit_calls.csv", index=False)
    output = run("mit_networks.py", tmp_path, "--plot", tmp_path / "calls.png")
    assert output.count("2004-10-19") == 5
    assert locations(output) == [48]
    assert image.imread(tmp_path / "calls.png").std() > 0


def test_array_cgh(run, tmp_path):
    values = np.random.default_rng(1).normal(0, 0.1, (200, 8))
    values[80:120, 2:] += 1
    table = pd.DataFrame(values).add_prefix("patient_")
    table.to_csv(tmp_path / "bladder_acgh.csv", index=False)
    output = run("array_cgh.py", tmp_path, "--patient", "patient_3", "--plot", tmp_path / "a.png")
    shared, own = output.split("patient_3:")
    assert re.findall(r"^ +(\d+) ", shared, re.MULTILINE) == ["80", "120"]
    assert locations(own) == [80, 120]
    assert image.imread(tmp_path / "a.png").std() > 0


def test_strings(run):
    assert locations(run("strings.py")) == pytest.approx([60, 120], abs=2)
    distance = runpy.run_path(str(EXAMPLES / "strings.py"))["edit_distance"]
    assert [distance("kitten", "sitting"), distance("", "abc"), distance("ab", "ab")] == [3, 3, 0]


def test_readme_figure(run, tmp_path):
    output = run("readme_figure.py", tmp_path / "segments.png")
    assert locations(output) == pytest.approx([400, 750, 1100], abs=25)
    assert "inconclusive" not in output
    assert 10_000 < (tmp_path / "segments.png").stat().st_size < 100_000
