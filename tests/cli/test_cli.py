"""The commands, end to end."""

import csv
import dataclasses
import errno
import json
import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist, squareform

import cbpgraph as cbp
from cbpgraph import _graphs
from cbpgraph._baseline.record import Removed
from cbpgraph._cli import main
from cbpgraph._segment import segmentation

X = np.random.default_rng(0).normal(size=(90, 2)).round(3)
X[40:] += 4
DAYS = np.datetime64("2024-01-01") + np.arange(90)


def write_rows(name, header, rows):
    with open(name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])


def read_rows(name):
    with open(name, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.delenv("CBPGRAPH_TRACEBACK", raising=False)
    rows = ([day, *x, "north"] for day, x in zip(DAYS, X, strict=True))
    write_rows("data.csv", ["date", "a", "b", "shop"], rows)


@pytest.fixture
def run(capsys):
    def call(command, status=0):
        returned = main(command.split())
        out, err = capsys.readouterr()
        assert returned == status, err
        return out, err

    return call


@pytest.fixture
def result(run):
    def call(command, status=0):
        out, _ = run(command + " --json", status)
        return json.loads(out, parse_constant=pytest.fail)["result"]

    return call


@pytest.mark.parametrize("command", ["test", "segment"])
def test_table_gives_the_date_and_the_columns(run, command):
    out, err = run(f"{command} data.csv")
    lines = [line.split() for line in out.splitlines()]
    assert ["40", "2024-02-10"] in [line[:2] for line in lines]
    assert ["Columns:", "a,", "b"] in lines
    assert ["Set", "aside:", "shop", "(text)"] in lines
    assert not err


def test_interval(run):
    np.save("bump.npy", X[np.r_[0:20, 40:70, 20:40]])
    run("interval bump.npy --output out.csv")
    (row,) = read_rows("out.csv")
    assert (row["start"], row["stop"]) == ("20", "50")


def test_no_change_is_an_ordinary_answer(run):
    np.save("flat.npy", X[40:])
    assert "No change at the 5% level" in run("segment flat.npy --output out.csv")[0]
    assert read_rows("out.csv") == []
    assert "No significant change at the 0.1% level" in run("test flat.npy --alpha 0.001")[0]


def test_flags_reach_the_library(result):
    expected = cbp.change_point(
        X,
        graph="mst",
        k=2,
        metric="cityblock",
        statistic="original",
        block_size=3,
        exclusion=1,
        pvalue="permutation",
        n_resamples=99,
        scan_range=(10, 30),
        rng=4,
    ).to_dict()
    found = result(
        "test data.csv --graph mst -k 2 --metric cityblock --statistic original --block-size 3 "
        "--exclusion 1 --pvalue permutation --n-resamples 99 --scan-range 10 30 --rng 4 --n-jobs 1"
    )
    assert found == expected | {"time": found["time"], "columns": ["a", "b"]}
    found = result("segment data.csv --method binary --alpha 0.01 --min-size 9 --max-changes 1")
    assert (found["method"], found["alpha"], found["min_size"]) == ("binary", 0.01, 9)


def test_trend_season_and_window_reach_the_library(run, monkeypatch):
    seen, segment = [], cbp.segment

    def spy(data, **options):
        seen.append({name: options.get(name, "unset") for name in ("trend", "season", "window")})
        return segment(data)

    monkeypatch.setattr(cbp, "segment", spy)
    run("segment data.csv --trend none --season None")
    run("segment data.csv --trend linear --season 365.25 --window auto")
    run("segment data.csv --season 2 --window 4")
    assert [list(one.values()) for one in seen] == [
        [None, None, "unset"],
        ["linear", 365.25, "auto"],
        ["unset", 2, 4],
    ]


def test_views_reach_the_library(run, monkeypatch):
    seen, segment = [], cbp.segment
    monkeypatch.setattr(cbp, "segment", lambda x, views, **_: seen.append(views) or segment(x))
    run("segment data.csv --views Kernel,pairs")
    run("segment data.csv --views auto")
    assert seen == [["kernel", "pairs"], "auto"]
    assert "neighbours" in run("segment data.csv --views shapes", 2)[1]


def test_covariates_logs_and_missing_cells(run, result):
    load, noise, other = np.random.default_rng(0).normal(size=(3, 90))
    load[40:] += 6
    other[60:] += 8
    other[5] = np.nan
    write_rows("c.csv", ["y", "load", "z"], np.c_[2 * load + 0.1 * noise, load, other])
    assert result("segment c.csv --columns y")["change_points"] == [40]
    found = result("segment c.csv --columns y --covariates 2 --transform none")
    assert (found["change_points"], found["columns"], found["covariates"]) == ([], ["y"], ["load"])
    flags = "segment c.csv --covariates load --nan-policy keep"
    found = result(flags)
    assert (found["n_missing"], found["change_points"]) == (1, [60])
    series = result(f"{flags} --each-column")["series"]
    assert {one["name"]: one["result"]["change_points"] for one in series} == {"y": [], "z": [60]}
    assert "z, 60: mean rose" in run(f"{flags} --each-column --fdr 0.1 --plot p.png")[0]
    np.save("grown.npy", np.exp(X))
    assert result("test grown.npy --transform log")["transform"] == "log"
    assert result("test grown.npy --transform none")["transform"] is None
    assert "'shop' does not hold numbers" in run("test data.csv --covariates shop", 1)[1]


def test_what_changed_is_in_every_form(run):
    values = np.random.default_rng(0).normal(size=(90, 4))
    values[40:, 2] += 6
    write_rows("one.csv", ["w", "x", "moved", "z"], values)
    out, _ = run("segment one.csv --output out.csv")
    assert "moved" in out.partition("What changed:\n  40: ")[2].splitlines()[0]
    assert "moved" in read_rows("out.csv")[0]["explanation"]
    (change,) = json.loads(run("test one.csv --json --explain 1")[0])["explanations"]
    (finding,) = change["findings"]
    assert (change["location"], finding["column"], finding["kind"]) == (40, "moved", "level")
    assert finding["after"] == pytest.approx(values[40:, 2].mean(), abs=0.3)
    assert "What changed" not in run("segment one.csv --explain 0")[0]


def test_a_pvalue_at_the_floor_is_a_bound(run):
    out, _ = run("test data.csv --pvalue permutation --n-resamples 19 --block-size 1")
    assert "≤0.05" in out.split()


def unsure(result, **fields):
    nothing = {"change_points": np.empty(0, int), "pvalues": np.empty(0), "pvalue_floors": ()}
    nothing["confidence_intervals"] = np.empty((0, 2), int)
    own = "views", "graphs", "ks", "block_sizes", "exclusions", "moved", "before", "after"
    nothing |= dict.fromkeys(own, ())
    doubt = {"conclusive": False, "candidates": np.array([17, 61]), "pvalue": 0.5}
    return dataclasses.replace(result, **nothing, **doubt, **fields)


@pytest.mark.parametrize("group", ["", "--group shop"])
def test_an_inconclusive_result_never_reads_as_no_change(run, monkeypatch, group):
    engine = segmentation.segment
    more = {"removed": (Removed("a", "linear", (7,)),), "suggested_window": 12}
    monkeypatch.setattr(segmentation, "segment", lambda *a, **k: unsure(engine(*a, **k), **more))
    out, _ = run(f"segment data.csv {group} --output out.csv")
    assert "inconclusive" in out
    assert not re.search(r"no change|\bnone\b", out, re.IGNORECASE)
    listed = "17, 61 +2024-01-18, 2024-03-02" if group else "17 +2024-01-18\n61 +2024-03-02"
    assert re.search(rf"Unconfirmed candidates:\n.*\n.*{listed}", out)
    for words in ("`cbpgraph partition`", "--window 12", "season of period 7 from column 'a'"):
        assert words in out
    (row,) = read_rows("out.csv")
    assert (row["location"], row["verdict"], row["unconfirmed"]) == ("", "inconclusive", "17 61")
    document = json.loads(run(f"segment data.csv {group} --json")[0])
    found = document["result"]["series"][0]["result"] if group else document["result"]
    assert (found["verdict"], found["conclusive"]) == ("inconclusive", False)
    assert found["candidate_times"] == ["2024-01-18", "2024-03-02"]
    assert any("cbpgraph partition" in note["text"] for note in document["notes"])


def test_new_csv_columns_follow_the_released_ones(run):
    change = "location,time,low,high,low_time,high_time,pvalue"
    for flags, header in [
        ("", change),
        ("--group shop", f"series,{change},qvalue,significant,dependence_is_local,error"),
    ]:
        run(f"segment data.csv {flags} --output out.csv")
        assert Path("out.csv").read_text().startswith(header + ",")


def test_partition(run, result):
    out, _ = run("partition data.csv --output out.csv --plot out.png")
    assert "2 segments" in out
    assert "p-value" not in out
    (row,) = read_rows("out.csv")
    assert (row["location"], row["time"]) == ("40", "2024-02-10")
    assert float(row["gain"]) == pytest.approx(cbp.partition(X).gains[0])
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    found = result("partition data.csv --n-changes 3 --min-size 15")
    assert found["change_points"] == cbp.partition(X, 3, 15).change_points.tolist()
    assert "--n-changes" in run("partition data.csv --n-changes 9 --min-size 15", 1)[1]


def test_partition_of_groups(run):
    write_groups()
    run("partition many.csv --group g --n-changes 1 --output out.csv --plot out.svg", status=1)
    rows = read_rows("out.csv")
    assert [rows[at]["location"] for at in (0, 2, 3)] == ["40", "50", ""]
    assert rows[3]["error"]
    assert "qvalue" not in rows[0]


@pytest.mark.parametrize("command", ["test", "interval", "segment", "partition"])
def test_json_is_as_documented(run, command):
    document = json.loads(run(f"{command} data.csv --json --output out.json")[0])
    assert document == json.loads(Path("out.json").read_text())
    docs = Path(__file__).parents[2] / "docs"
    manual = "".join((docs / page).read_text("utf-8") for page in ("cli.md", "files.md"))
    keys = [*document, *document["input"], *document["result"]]
    run(f"{command} data.csv --output out.csv")
    keys += read_rows("out.csv")[0]
    assert [key for key in keys if f"`{key}`" not in manual] == []


def test_omitted_rows_keep_their_numbers(result):
    np.savetxt("gaps.csv", np.where(np.arange(90)[:, None] % 10 == 3, np.nan, X), delimiter=",")
    found = result("test gaps.csv --nan-policy omit --block-size 1")
    assert (found["location"], found["n_omitted"]) == (40, 9)


def test_distances_and_graphs(result):
    np.savetxt("square.txt", squareform(pdist(X)))
    np.save("condensed.npy", pdist(X))
    np.savetxt("edges.txt", cbp.build_graph(X, k=8).edges, "%d")
    for source in (
        "square.txt --input distances",
        "condensed.npy --metric precomputed",
        "edges.txt --input graph",
    ):
        assert result(f"test {source}")["location"] == 40


def test_networks(result):
    rng = np.random.default_rng(0)
    rows = (
        [day, *(rng.choice(6, 2, replace=False) + 100 + 3 * (at >= 40))]
        for at, day in enumerate(DAYS)
        for _ in range(12 * (at != 70))
    )
    write_rows("calls.csv", ["date", "source", "target"], rows)
    assert result("segment calls.csv --period day --plot calls.svg")["times"] == ["2024-02-10"]
    assert re.search(r"<!-- 10\d, 10\d -->", Path("calls.svg").read_text("utf-8"))


@pytest.mark.parametrize("name", ["cli_letters:differ", "cli_letters.py:differ"])
def test_own_metric_on_text(result, monkeypatch, name):
    monkeypatch.delitem(sys.modules, "cli_letters", raising=False)
    Path("cli_letters.py").write_text(
        "print('chatter')\ndef differ(a, b):\n    return sum(x != y for x, y in zip(a, b))\n"
    )
    rng = np.random.default_rng(0)
    words = ["".join(rng.choice(list("AC" if i < 25 else "GT"), 12)) for i in range(60)]
    Path("words.txt").write_text("\n".join(["word", *words]))
    assert result(f"test words.txt --metric {name}")["location"] == 25


HOSTILE = ["=1+1", "\x1b[31mred", r"$\frac$ 5", "short"]


def write_groups():
    parts = zip(HOSTILE, (X, X[40:], X[::-1], X[:2]), strict=True)
    write_rows("many.csv", ["g", "a $x^$", "b"], ([g, *x] for g, part in parts for x in part))


@pytest.mark.parametrize("command", ["test", "interval"])
def test_one_bad_series_loses_no_others(result, command):
    write_groups()
    flags = "--group g --fdr 0.01 --block-size 1 --exclusion 0"
    series = result(f"{command} many.csv {flags}", status=1)["series"]
    assert [one["name"] for one in series] == HOSTILE
    assert [one["significant"] for one in series] == [True, False, True, False]
    assert [one["error"] is None for one in series] == [True, True, True, False]


def test_names_stay_text(run):
    write_groups()
    out, err = run("segment many.csv --group g --output out.csv --plot out.svg", status=1)
    assert "\x1b" not in out + err
    assert r"\x1b[31mred" in out
    assert "1 of 4 series failed" in err
    rows = read_rows("out.csv")
    assert [(row["series"], row["location"]) for row in rows] == [
        ("'=1+1", "40"),
        (r"\x1b[31mred", ""),
        (r"$\frac$ 5", "50"),
        ("short", ""),
    ]
    assert r"$\frac$ 5" in Path("out.svg").read_text("utf-8")


def write_sensors(steps, count=40):
    """Some columns of noise, of which the first have steps at row 40."""
    values = np.random.default_rng(0).normal(size=(90, count))
    values[40:, : len(steps)] += steps
    write_rows("wide.csv", [f"s{j:02}" for j in range(count)], values)
    return values


@pytest.fixture
def panels(monkeypatch):
    """The axes of the last figure that was saved."""
    axes = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: axes.extend(figure.axes))
    return axes


def test_many_series_lead_with_the_largest_changes(run, result, panels):
    values = write_sensors([6, 24, 12])
    flags = "wide.csv --each-column --alpha 0.5 --fdr 0.01 --trend linear"
    out, _ = run(f"segment {flags} --plot p.png")
    assert out.startswith("3 of 40 series changed")
    assert list(dict.fromkeys(re.findall(r"^(s\d\d) +\d", out, re.MULTILINE)))[:3] == [
        "s01",
        "s02",
        "s00",
    ]
    assert set(re.findall(r"^  (s\d\d), ", out, re.MULTILINE)) == {"s00", "s01", "s02"}
    assert out.count("Removed a linear trend") == 1
    assert len(out.splitlines()) < 45
    assert [ax.get_title("left") for ax in panels] == ["s01", "s02", "s00"]
    series = result(f"segment {flags}")["series"]
    alone = cbp.segment(values[:, 7], alpha=0.5, trend="linear")
    assert (len(series), series[7]["result"]["pvalue"]) == (40, alone.pvalue)


@pytest.mark.parametrize("command", ["segment", "test", "interval"])
def test_chance_findings_neither_fail_a_build_nor_look_real(run, result, panels, command):
    write_sensors([], 12)
    flags = f"{command} wide.csv --each-column --alpha 0.5 --fdr 0.0001 --fail-on-change"
    assert any(one["result"]["pvalue"] < 0.5 for one in result(flags)["series"])
    run(f"{flags} --plot p.png")
    labels = {marks.get_label() for ax in panels for marks in ax.collections}
    assert "not significant" in labels
    assert not labels & {"change", "location interval", "interval"}
    assert all("not significant" in ax.get_title("right") for ax in panels)
    write_sensors([6], 12)
    run(flags.replace("0.0001", "0.05"), status=3)


@pytest.mark.parametrize("command", ["segment", "test", "interval"])
def test_fail_on_change(run, command):
    np.save("flat.npy", X[40:])
    run(f"{command} flat.npy --fail-on-change --alpha 0.001")
    assert "2024-" in run(f"{command} data.csv --fail-on-change --output out.csv", status=3)[0]
    assert read_rows("out.csv")
    write_groups()
    run(f"{command} many.csv --group g --fail-on-change", status=1)


def test_the_gate(run, result):
    seconds = 100 + 2 * np.random.default_rng(0).normal(size=100)
    seconds[50:] *= 0.7
    seconds[97:] *= 1.25
    write_rows("runs.csv", ["seconds"], seconds[:, None])
    gate = "segment runs.csv --fail-on-change --direction up"
    out, _ = run(gate)
    assert "inconclusive" in out
    advice = re.search(r"newest 3 rows stand far out.*(--last \d+)", out)[1]
    out, _ = run(f"{gate} {advice} --min-effect 5% --output out.csv", status=3)
    assert "Filtered out: 1 change" in out
    assert re.search(r"\n97 .* \+2[\d.]+% ", out)
    (row,) = read_rows("out.csv")
    sizes = [float(row[name]) for name in ("before", "after", "percent")]
    before, after = seconds[50:97].mean(), seconds[97:].mean()
    assert sizes == pytest.approx([before, after, 100 * (after / before - 1)], rel=0.01)
    assert (row["location"], row["column"], row["n_filtered"]) == ("97", "seconds", "1")
    assert result(f"{gate} {advice} --min-effect 40%")["filtered"] == [50, 97]
    assert result(f"{gate} {advice} --min-effect 0.07", status=3)["min_effect"] == 0.07


@pytest.mark.parametrize("group", ["", "--group shop"])
def test_each_change_shows_its_own_test(run, result, group):
    flags = f"segment data.csv {group} --graph mst -k 2 --block-size 3 --exclusion 1"
    flags += " --pvalue permutation --n-resamples 99 --max-changes 1"
    out, _ = run(f"{flags} --output out.csv")
    assert re.search(r"\b40 .* ≤0\.0\d+ .*neighbours +mst +2 +3 +1\b", out)
    assert "block size" not in out.partition("What changed")[2]
    (row,) = read_rows("out.csv")
    test = [row[name] for name in ("view", "graph", "k", "block_size", "exclusion")]
    assert test == ["neighbours", "mst", "2", "3", "1"]
    assert float(row["pvalue"]) == pytest.approx(float(row["pvalue_floor"]))
    found = result(flags)["series"][0]["result"] if group else result(flags)
    names = "views", "graphs", "ks", "block_sizes", "exclusions"
    assert [str(*found[name]) for name in names] == test
    assert found["pvalue_floors"] == pytest.approx(found["pvalues"])


@pytest.mark.parametrize("command", ["test", "partition"])
def test_other_commands_give_sizes_as_numbers(run, command):
    run(f"{command} data.csv --columns a --output out.csv")
    (row,) = read_rows("out.csv")
    sizes = [float(row[name]) for name in ("before", "after")]
    assert sizes == pytest.approx([X[:40, 0].mean(), X[40:, 0].mean()])


def test_the_manual_shows_what_the_commands_do(run):
    root = Path(__file__).parents[2]
    shutil.copytree(root / "examples", "examples")
    manual, recipes = ((root / "docs" / p).read_text("utf-8") for p in ("cli.md", "recipes.md"))
    command, shown = re.search(r"cbpgraph (segment examples\S+)\n(.*?)```", manual, re.S).groups()
    out = " ".join(run(command)[0].split())
    for line in shown.splitlines():
        assert " ".join(line.partition("...")[0].split()) in out
    imports, _, history, *_ = re.findall(r"```python\n(.*?)```", recipes, re.S)
    exec(imports + history, {})
    run(re.search(r"cbpgraph (segment history.*)", recipes)[1], status=3)


def test_warnings_are_lines_and_in_the_json(run):
    np.save("walk.npy", np.random.default_rng(0).normal(size=(300, 3)).cumsum(0))
    out, err = run("test walk.npy --json --trend none")
    document = json.loads(out)
    assert document["result"]["dependence_is_local"] is False
    assert "--trend difference" in document["warnings"][0]
    assert err.splitlines() == [f"cbpgraph: warning: {text}" for text in document["warnings"]]


@pytest.mark.parametrize(
    ("command", "name", "mark"),
    [("test", "p.png", b"\x89PNG"), ("interval", "p.PDF", b"%PDF"), ("segment", "p.svg", b"<?xml")],
)
def test_plots(run, command, name, mark):
    run(f"{command} data.csv --plot {name}")
    assert Path(name).read_bytes().startswith(mark)


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("", 2, "COMMAND"),
        ("test data.csv --alpha 5", 2, "between 0 and 1"),
        ("test data.csv --block-size big", 2, "auto, ratio"),
        ("test data.csv --fdr 0.1", 2, "needs --group"),
        ("test data.csv --season 1.5", 2, "2 rows or more"),
        ("partition data.csv --alpha 0.1", 2, "--alpha"),
        ("partition data.csv --fail-on-change", 2, "--fail-on-change"),
        ("test data.csv --group shop --each-column", 2, "not allowed with"),
        ("segment data.csv --min-effect 5", 2, "such as 5%"),
        ("segment data.csv --min-effect=-5%", 2, "such as 5%"),
        ("segment data.csv --last 1", 2, "from 2"),
        ("segment data.csv --direction up --metric cosine", 1, "about levels"),
        ("test absent.csv", 1, "absent.csv"),
        ("test data.csv --graph nope", 1, "knn"),
        ("test data.csv --scan-range 50 10", 1, "--scan-range"),
        ("test data.csv --metric absent:f", 1, "No module named 'absent'"),
        ("test data.csv --metric math:nope", 1, "no function called nope"),
        ("test data.csv --metric math:fmod", 1, "TypeError"),
        ("test data.csv --output data.csv", 1, "is the input file"),
        ("test data.csv --output absent/out.csv", 1, "no folder"),
        ("test data.csv --plot out.doc", 1, "must end in .png"),
    ],
)
def test_errors_are_one_line(run, command, status, message):
    out, err = run(command, status)
    (line,) = err.splitlines()
    assert line.startswith("cbpgraph: error: ")
    assert message in line
    assert not out


def test_plot_without_matplotlib(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "needs matplotlib: pip install" in run("test data.csv --plot p.png", 1)[1]


@pytest.mark.parametrize(
    ("target", "error", "status"),
    [
        ("cbpgraph.change_point", KeyboardInterrupt(), 130),
        ("cbpgraph.change_point", MemoryError(), 1),
        ("cbpgraph.change_point", RuntimeError("a\nfault"), 1),
        ("os.fsync", OSError(errno.ENOSPC, "No space left on device"), 1),
        ("os.fsync", KeyboardInterrupt(), 130),
    ],
)
def test_a_failed_run_leaves_files_whole(run, monkeypatch, target, error, status):
    def fail(*_, **__):
        raise error

    Path("out.csv").write_text("precious")
    monkeypatch.setattr(target, fail)
    assert len(run("test data.csv --output out.csv", status)[1].splitlines()) == 1
    assert Path("out.csv").read_text() == "precious"
    assert sorted(os.listdir()) == ["data.csv", "out.csv"]


def test_plugins_show_a_real_error(run, monkeypatch):
    assert all(name in run("plugins")[0] for name in ("faiss", "knn", "mst", "network"))

    def load(name):
        if name == "mst":
            raise ImportError("libfoo.so is missing")

    monkeypatch.setattr(_graphs, "load", load)
    listed = json.loads(run("plugins --json", 1)[0])["plugins"]
    errors = {plugin["name"]: plugin["error"] for plugin in listed if plugin["error"]}
    assert errors == {"mst": "ImportError: libfoo.so is missing"}


def test_version_and_help(run):
    assert run("--version")[0] == f"cbpgraph {version('cbpgraph')}\n"
    assert "--min-size" in run("segment --help")[0]


def test_module_reads_a_pipe_and_prints_in_ascii():
    done = subprocess.run(
        [sys.executable, "-m", "cbpgraph", "test", "-"],
        input=Path("data.csv").read_bytes().replace(b"shop", "店".encode()),
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        check=True,
    )
    assert b"2024-02-10" in done.stdout
    assert rb"\u5e97" in done.stdout


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe differently")
def test_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "cbpgraph", "test", "data.csv"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
