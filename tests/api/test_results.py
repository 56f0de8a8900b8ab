"""What results say, as text, HTML and data frames, and the signatures that lead to them."""

import inspect
import io
import re
import sys
from dataclasses import fields, replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import cbpgraph as cbp
from cbpgraph._api import jobs
from cbpgraph._baseline.record import Removed
from cbpgraph._segment.options import Options

X = np.random.default_rng(0).normal(size=(120, 2))
X[40:90] += 5
DAYS = pd.date_range("2020-01-01", periods=120, tz="Asia/Tokyo")
FRAME = pd.DataFrame(X, DAYS, ["a", "b"])
NAMES = ["segment", "partition", "change_point", "changed_interval"]


@pytest.fixture(scope="module")
def found():
    return cbp.segment(FRAME)


def texts(markup):
    """The pieces of text that a browser would show."""
    parser, pieces = HTMLParser(), []
    parser.handle_data = pieces.append
    parser.feed(markup)
    return pieces


def both(result):
    return repr(result), " ".join(texts(result._repr_html_()))


def test_frames_have_a_row_for_each_change(found):
    frame = found.to_frame()
    assert list(frame)[:5] == ["location", "time", "low", "high", "pvalue"]
    assert {"view", "graph", "k", "block_size", "exclusion"} <= set(frame)
    assert frame.location.tolist() == [40, 90]
    assert frame.time.tolist() == [DAYS[40], DAYS[90]]
    assert frame[["low", "high"]].to_numpy().tolist() == found.confidence_intervals.tolist()
    (row,) = cbp.changed_interval(FRAME).to_frame().itertuples()
    assert (row.start, row.stop, row.start_time, row.end_time) == (40, 90, DAYS[40], DAYS[89])
    point = cbp.change_point(X[:90])
    (row,) = point.to_frame().itertuples()
    assert (row.location, row.time, row.pvalue) == (point.location, None, point.pvalue)
    empty = cbp.segment(np.zeros(30)).to_frame()
    assert (len(empty), list(empty), empty.location.dtype) == (0, list(frame), np.int64)


def test_a_frame_needs_pandas(found, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        found.to_frame()


def test_a_partition_gives_any_count_at_once():
    result = cbp.partition(FRAME)
    assert result.segments == [(0, 40), (40, 90), (90, 120)]
    assert result.to_frame().gain.tolist() == result.gains.tolist()
    assert all("3 segments" in text and "pvalue" not in text for text in both(result))
    one = result.with_changes(1)
    assert one.change_points.tolist() == cbp.partition(FRAME, 1).change_points.tolist()
    assert one.times.tolist() == DAYS[one.change_points].tolist()
    assert result.with_changes(0).labels.tolist() == [0] * 120
    with pytest.raises(ValueError, match="n_changes=500"):
        result.with_changes(500)
    with pytest.raises(TypeError, match="integer"):
        result.with_changes(1.5)


def test_html_shows_labels_as_text():
    labels = [f"<b>{row}&" for row in range(120)]
    result = replace(
        cbp.segment(FRAME.set_axis(labels)), removed=(Removed("<i>", "linear", ()),), metric="<u>"
    )
    assert "<b>40&" in texts(result._repr_html_())
    assert "'<i>'" in both(result)[1]
    assert "<s>" in texts(cbp.segment_many({"<s>": X})._repr_html_())


@pytest.mark.parametrize("kept", [0, 1])
def test_inconclusive_is_never_no_change(found, kept):
    names = "change_points", "pvalues", "confidence_intervals", "pvalue_floors", "views", "graphs"
    names += "ks", "block_sizes", "exclusions", "moved", "before", "after", "_effects", "_columns"
    confirmed = {name: getattr(found, name)[:kept] for name in names}
    result = replace(found, conclusive=False, candidates=np.array([77]), **confirmed)
    batch = cbp.Batch(("x",), (result,), {}, 0.05)
    for text in (*both(result), *both(batch)):
        assert "inconclusive" in text
        assert "no change" not in text.lower()
        assert re.search(r"unconfirmed[^.]*77", text.lower())
        assert "partition" in text
    assert result.to_frame().location.tolist() == [40][:kept]
    assert result.to_frame().attrs["conclusive"] is False
    assert result.to_frame().attrs["candidates"] == [77]
    assert batch.to_frame()[["verdict", "candidates"]].iloc[0].tolist() == ["inconclusive", (77,)]
    assert batch.inconclusive.tolist() == [True]


def test_results_say_what_was_removed_and_what_to_try(found):
    removed = [Removed("a", "linear", (7, 365.25)), Removed("b", "difference", ())]
    removed += [Removed(at, None, (12,)) for at in range(9)]
    result = replace(found, trend="mixed", season=7, removed=tuple(removed), suggested_window=24)
    for text in both(result):
        assert "a linear trend and a season of period 7 and a season of period 365.25 from" in text
        assert "a wandering level from column 'b'" in text
        assert "columns 0, 1, 2, 3, 4 and 4 more" in text
        assert "window=24" in text
    expected = {"column": "a", "trend": "linear", "periods": [7, 365.25]}
    assert result.to_dict()["removed"][0] == expected
    assert not re.search("Removed|window|trend", repr(found))


def test_a_pvalue_at_the_floor_is_a_bound(found, monkeypatch):
    options = {"block_size": 1, "pvalue": "permutation", "n_resamples": 99}
    result = cbp.change_point(X[:90], **options)
    assert all("≤0.01" in text for text in both(result))
    assert "≤0.01" in repr(cbp.change_point_many([X[:90]], **options))
    assert "≤" not in repr(cbp.change_point(X[:40], **options))
    bounded = replace(found, pvalues=np.array([0.002, 0.003]), pvalue_floors=(0.002, 0.001))
    assert re.findall(r"≤\S*", repr(bounded)) == ["≤0.002"]
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert b"pvalue<=0.01" in repr(result).encode("cp1252")


def test_the_warning_names_the_columns_and_the_way_out(monkeypatch):
    result = cbp.change_point(FRAME)
    slow = replace(result.dependence, is_local=False, slow_columns=("b",))
    result = replace(result, dependence=slow, dependence_is_local=False)
    monkeypatch.setattr(jobs, "change_point", lambda *_: result)
    words = r"not local in column 'b'.*trend=.*season=.*partition"
    with pytest.warns(cbp.NonLocalDependenceWarning, match=words) as caught:
        cbp.change_point(FRAME)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("name", NAMES)
def test_signatures_spell_out_the_options(name):
    jobs, many = getattr(cbp, name), getattr(cbp, f"{name}_many")
    defaults = []
    for function in (jobs, many):
        parameters = list(inspect.signature(function).parameters.values())[1:]
        assert all(re.search(f"^{p.name}: ", function.__doc__, re.MULTILINE) for p in parameters)
        defaults.append({p.name: p.default for p in parameters if p.name != "fdr"})
        with pytest.raises(TypeError, match=r"unknown option 'seasons'.*did you mean 'season'"):
            function(X, seasons=7)
    assert defaults[0] == defaults[1]
    options = {field.name: field.default for field in fields(Options)}
    shared = options.keys() & defaults[0].keys()
    assert all(defaults[0][key] == options[key] for key in shared)
    assert len(options) - len(shared) == {"segment": 1, "partition": 7}.get(name, 0)


def test_segment_still_takes_an_unset_scan_range(found):
    assert cbp.segment(FRAME, scan_range=None).to_dict() == found.to_dict()
