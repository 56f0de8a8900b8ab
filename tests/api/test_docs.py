"""The manual's code runs, its recipes give what they say, and its links lead somewhere."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import matplotlib as mpl
import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CODE = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def _sandbox(tmp_path, monkeypatch):
    mpl.use("agg")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


def run(text):
    namespace = {"__name__": "manual"}
    for block in CODE.findall(text):
        exec(compile(block, "manual", "exec"), namespace)
    return namespace


def recipe(title):
    """The names that one recipe leaves, when it runs with nothing but the page's imports."""
    imports, *sections = (ROOT / "docs" / "recipes.md").read_text("utf-8").split("\n## ")
    (section,) = (text for text in sections if text.startswith(title))
    return SimpleNamespace(**run(imports + section))


def moved(result, data):
    """The column and kind of the first finding at each change."""
    return [change.findings[0][1:3] for change in result.explain(data).changes]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if CODE.search(p.read_text("utf-8"))], ids=lambda page: page.name
)
def test_code_runs(page):
    assert len(run(page.read_text("utf-8"))) > 2


def test_the_first_snippet_needs_no_extras():
    absent = "import sys; sys.modules.update(pandas=None, matplotlib=None, sklearn=None)\n"
    code = absent + CODE.search(PAGES[0].read_text("utf-8"))[1]
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "2025-05-01" in done.stdout, done.stderr


def test_metric_recipe():
    result = recipe("A metric").result
    assert result.times.strftime("%F").tolist() == ["2024-09-07"]
    assert (result.trend, result.season) == ("linear", 7)


def test_benchmark_recipe():
    found = recipe("A benchmark").batch.to_frame().query("significant")
    assert found[["series", "location"]].values.tolist() == [["case_11", 117]]


def test_sensor_recipe():
    names = recipe("Sensors")
    assert names.result.change_points == pytest.approx([600, 1080], abs=10)
    assert moved(names.result, names.sensors) == [("pressure", "level"), ("vibration", "spread")]


def test_copy_number_recipe(capsys):
    found = recipe("Copy number").result.change_points
    assert found == pytest.approx([300, 500, 800, 812, 1200, 1500], abs=2)
    assert re.findall(r"copies: (\d+)", capsys.readouterr().out) == list("2328212")


def test_network_recipe():
    names = recipe("A sequence of networks")
    assert names.result.change_points == pytest.approx([60], abs=1)
    assert moved(names.result, names.networks) == [("node Ada", "level")]


def test_text_recipe():
    names = recipe("Texts")
    assert names.result.change_points.tolist() == [50, 90]
    first, second = (change.examples for change in names.result.explain(names.texts).changes)
    assert first[0] < 50 <= first[1] < 90 <= second[1]


def test_links_exist():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []
