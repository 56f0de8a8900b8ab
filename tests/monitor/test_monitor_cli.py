"""`cbpgraph monitor`: files and pipes, resuming, and being killed."""

import io
import json
import pickle
import subprocess
import sys
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import cbpgraph as cbp
from cbpgraph._cli import files, main

RARE = "--run-length", "10000000"
DATA = Path(__file__).parents[1] / "data"


def table(n=1000):
    x = np.random.default_rng(0).standard_normal((n, 2))
    x[300:, 0] += 4
    x[700:, 1] -= 4
    times = pd.date_range("2024-01-01", periods=n, freq="min")
    return pd.DataFrame({"time": times, "load": (x[:, 0] + 20).round(3), "queue": x[:, 1].round(3)})


LINES = table().to_csv(index=False).splitlines(keepends=True)


@pytest.fixture(scope="module")
def expected():
    alarms = cbp.Monitor(table()[:200], 10**7).extend(table()[200:])
    assert [alarm.location for alarm in alarms] == pytest.approx([300, 700], abs=1)
    return [alarm.to_dict() for alarm in alarms]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command on a file with this text, or on a pipe that gives these pieces."""
    monkeypatch.chdir(tmp_path)

    def call(source, *flags):
        if isinstance(source, list):
            pieces = iter(source)
            pipe = SimpleNamespace(
                read1=lambda _: next(pieces, "").encode(), fileno=io.BytesIO().fileno
            )
            stdin = SimpleNamespace(buffer=pipe, isatty=lambda: False)
            monkeypatch.setattr(sys, "stdin", stdin)
        else:
            Path("data").write_bytes(source.encode() if isinstance(source, str) else source)
        status = main(["monitor", "-" if isinstance(source, list) else "data", "--json", *flags])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, alarms=[*map(json.loads, out.splitlines())], err=err)

    return call


def pieces(text, size):
    return [text[top : top + size] for top in range(0, len(text), size)]


def places(alarms):
    return [(alarm["at"], alarm["location"]) for alarm in alarms]


def test_a_file_gives_the_library_s_alarms(run, expected, capsys):
    done = run("".join(LINES), "--reference", "200", *RARE, "--fail-on-change", "--plot", "p.png")
    assert (done.status, done.alarms) == (3, expected)
    assert "learning the new regime" in done.err
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert main(["monitor", "data", "--reference", "200", *RARE, "--direction", "down"]) == 0
    (line,) = capsys.readouterr().out.splitlines()
    assert "(2024-01-01T11:4" in line
    assert "the level of queue fell" in line


@pytest.mark.parametrize(
    "write",
    [
        lambda frame: frame.to_csv(index=False, sep=";", decimal=",").replace("\n", "\r\n"),
        lambda frame: frame.to_json(orient="records", lines=True, date_format="iso"),
        lambda frame: frame.to_json(orient="records", date_format="iso", indent=1),
        lambda frame: frame[["load", "queue"]].to_csv(index=False, header=False, sep=" "),
        lambda frame: "# made by a logger\n\n" + frame.to_csv(index=False).rstrip(),
    ],
    ids=["european", "json lines", "json", "bare", "comments"],
)
def test_a_pipe_cut_anywhere(run, expected, write):
    done = run(pieces(write(table()), 2999), "--reference", "200", *RARE)
    assert (done.status, places(done.alarms)) == (0, places(expected))


@pytest.mark.parametrize("header", ["same", "none", "other order"])
def test_a_reference_file(run, expected, header):
    Path("normal.csv").write_text("".join(LINES[:201]))
    lines = {
        "same": LINES[:1] + LINES[201:],
        "none": LINES[201:],
        "other order": table()[200:][["queue", "time", "load"]]
        .to_csv(index=False)
        .splitlines(True),
    }[header]
    done = run([*lines[:3], "".join(lines[3:])], "--reference", "normal.csv", *RARE)
    assert (done.status, done.alarms) == (0, expected)


def test_units_stay_those_of_the_reference(run):
    x = np.random.default_rng(0).normal(900, 20, 900) + 300 * (np.arange(900) >= 600)
    cells = [f"{v:.0f} ms\n" if i < 200 else f"{v / 1000:.3f} s\n" for i, v in enumerate(x)]
    (alarm,) = run(
        ["t\n" + "".join(cells[:200]), "".join(cells[200:])], "--reference", "200", *RARE
    ).alarms
    assert (alarm["location"], alarm["after"]) == (600, pytest.approx(1200, abs=40))


@pytest.mark.parametrize("timed", [True, False])
def test_resuming_on_a_growing_file(run, expected, timed):
    text = "".join(LINES) if timed else table().drop(columns="time").to_csv(index=False)
    alarms = []
    for share in (0.25, 0.3031, 0.3031, 0.71, 1, 1):
        done = run(text[: int(share * len(text))], "--reference", "200", "--state", "state", *RARE)
        assert done.status == 0
        alarms += done.alarms
    assert places(alarms) == places(expected)
    assert pickle.loads(Path("state").read_bytes())["monitor"].n == 1000


def test_resuming_on_overlapping_exports(run, expected):
    alarms = run("".join(LINES[:250]), "--reference", "200", "--state", "state", *RARE).alarms
    for start, stop in ((100, 400), (400, 401), (380, 1001)):
        alarms += run([LINES[0] + "".join(LINES[start:stop])], "--state", "state").alarms
    assert alarms == expected
    assert "none of it is new" in run("".join(LINES[:99]), "--state", "state").err


def test_rows_without_times_are_new_or_added(run):
    lines = [line.partition(",")[2] for line in LINES]
    run("".join(lines[:250]), "--reference", "200", "--state", "state")
    done = run("".join(lines[:100] + lines[101:260]), "--state", "state")
    assert (done.status, "row 249 of the input is not what it was" in done.err) == (1, True)
    done = run("".join(lines[:1] + lines[250:350]), "--state", "state")
    assert (len(done.alarms), "taken to be new" in done.err) == (1, True)


def test_networks_from_an_edge_list(run):
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=200)
    rows = [
        f"{day:%F},{a},{b}\n"
        for t, day in enumerate(days)
        for a, b in (
            ("ann", "bob"),
            ("bob", "cy"),
            ("cy", "dee"),
            ("ann", "cy"),
            ("al", "bob"),
            ("al", "dee"),
        )
        if (a != "al" and rng.random() < 0.8) or (a == "al" and t >= 150)
    ]
    flags = "--reference", "100", "--period", "day", "--state", "state", *RARE
    early = sum(row < "2024-05-10" for row in rows) + 1
    assert run("date,source,target\n" + "".join(rows[:early]), *flags).alarms == []
    (alarm,) = run("date,source,target\n" + "".join(rows), *flags).alarms
    assert (alarm["location"], alarm["location_time"]) == (150, "2024-05-30")


@pytest.mark.parametrize("size", [None, 5000])
def test_a_bad_line_loses_nothing(run, expected, size):
    text = "".join([*LINES[:500], LINES[500].rstrip() + "oops\n", *LINES[501:]])
    flags = "--reference", "200", "--state", "state", *RARE
    first = run(pieces(text, size) if size else text, *flags)
    assert (first.status, "error: line 501, column 'queue'" in first.err) == (1, True)
    assert pickle.loads(Path("state").read_bytes())["monitor"].n == 499
    assert first.alarms + run("".join(LINES), *flags).alarms == expected


def test_dying_before_any_save_loses_no_alarm(run, expected, monkeypatch):
    write, flags = files.write, ("--reference", "200", "--state", "state", *RARE)
    for fatal in count():
        Path("state").unlink(missing_ok=True)
        saves = count()

        def dying(contents, fatal=fatal, saves=saves):
            if next(saves) == fatal:
                raise KeyboardInterrupt
            write(contents)

        monkeypatch.setattr(files, "write", dying)
        first = run(pieces("".join(LINES), 25_000), *flags)
        if first.status == 0:
            break
        second = run("".join(LINES), *flags)
        assert [
            *{alarm["at"]: alarm for alarm in first.alarms + second.alarms}.values()
        ] == expected
    assert fatal >= 4


def test_an_alarm_comes_while_the_pipe_is_open_and_survives_a_kill(run, expected):
    flags = "--reference", "200", "--state", "state", *RARE
    command = [sys.executable, "-m", "cbpgraph", "monitor", "-", "--json", *flags]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        process.stdin.write("".join(LINES[: expected[0]["at"] + 2]))
        process.stdin.flush()
        first = json.loads(process.stdout.readline())
        process.kill()
    assert [first, *run("".join(LINES), *flags).alarms] in (expected, expected[:1] + expected)


def test_the_stored_state_loads_and_goes_on(run):
    """It was made from the first 250 lines."""
    Path("state").write_bytes((DATA / "monitor-state-v1.pickle").read_bytes())
    done = run("".join(LINES[:400]), "--state", "state")
    assert [alarm["location"] for alarm in done.alarms] == pytest.approx([300], abs=1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "--reference is needed"),
        (("--reference", "5000"), "only 249 rows so far"),
        (("--reference", "10"), "needs at least 50"),
        (("--reference", "absent.csv"), "absent.csv: No such file"),
        (("--reference", "200", "--state", "data"), "that is the input file"),
        (("--state", "notes"), "no state of a monitor"),
        (("--state", "made", "--run-length", "999"), "was made with --run-length 10000000"),
        (("--reference", "200", "--each-column"), "a monitor for each series"),
    ],
)
def test_refusals(run, flags, message):
    Path("notes").write_text("keep me")
    Path("made").write_bytes((DATA / "monitor-state-v1.pickle").read_bytes())
    done = run("".join(LINES[:250]), *flags)
    assert (done.status > 0, message in done.err) == (True, True)
    assert Path("notes").read_text() == "keep me"
