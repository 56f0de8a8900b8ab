"""Pickles: those of the released version load, and new ones are plain, versioned and small."""

import copy
import json
import pickle
import subprocess
import sys
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import cbpgraph as cbp
from cbpgraph import _storage
from cbpgraph.estimator import Segmenter

DATA = Path(__file__).parents[1] / "data"
FILES = ["results-v1", "results-v2", "released-more"]
X = np.random.default_rng(0).normal(size=(200, 10))
X[80:150] += 1.5


def released(name):
    path = DATA / name
    shown = json.loads(path.with_suffix(".json").read_text())
    return pickle.loads(path.with_suffix(".pickle").read_bytes()), shown


def again(value, protocol=pickle.DEFAULT_PROTOCOL):
    return pickle.loads(pickle.dumps(value, protocol))


def assert_holds(found, expected):
    """All that is expected is there, beside any newer keys."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value)
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    else:
        assert found == expected


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("then", [lambda value: value, again], ids=["loaded", "saved again"])
def test_released_results_show_their_values(name, then):
    old, shown = released(name)
    results = {key: then(old[key]) for key in shown.keys() & old.keys() - {"graph", "estimator"}}
    assert len(results) >= 3
    for key, result in results.items():
        assert_holds(result.to_dict(), shown[key])
        assert type(result).__name__ in repr(result)
        assert len(result.to_frame()) == len(
            getattr(result, "pvalues", getattr(result, "gains", [0]))
        )
    for key, value in shown.get("critical_values", {}).items():
        assert results[key].critical_value(0.05) == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("name", FILES)
def test_released_results_plot(name):
    results = [one for one in released(name)[0].values() if hasattr(one, "dependence")]
    assert len(results) >= 3
    for result in results:
        assert result.plot(ax=Figure().subplots()).get_xlabel()
        if result.dependence is not None:
            assert result.plot_dependence(Figure().subplots()).has_data()


def test_the_other_released_objects():
    old, shown = released("results-v1")
    assert old["graph"] == cbp.Graph(**shown["graph"])
    assert old["batch"].qvalues.tolist() == shown["batch_qvalues"]
    assert old["moments"].mean == pytest.approx(cbp.null_moments(old["graph"], 4).mean)
    assert old["curve"].to_dict()["block_size"] == 10
    model = old["estimator"]
    assert model.change_points_.tolist() == model.result_.change_points.tolist() == [60, 110]
    assert model.get_params() == Segmenter().get_params()
    assert model.predict(X).tolist() == cbp.segment(X).labels.tolist()


def test_the_other_objects_of_the_second_format():
    old, shown = released("results-v2")
    assert old["graph"].edges.tolist() == shown["graph_edges"]
    assert old["batch"].qvalues.tolist() == shown["batch_qvalues"]
    assert old["estimator"].change_points_.tolist() == shown["estimator"]
    assert old["estimator"].get_params().keys() == Segmenter().get_params().keys()
    assert old["partition"].with_changes(3).change_points.tolist() == shown["partition_with_3"]
    assert old["change_point"].critical_value(0.05) == pytest.approx(shown["critical_value"])


def test_released_results_get_the_newer_fields():
    old, _ = released("released-more")
    found = old["circular"]
    assert (found.trend, found.season, found.window, found.removed) == (None, None, 1, ())
    assert (found.conclusive, found.candidates.tolist()) == (True, [])
    assert not old["walk"].conclusive
    assert old["omitted_interval"].pvalue_floor == 0.01
    assert old["tree"] == found.tree
    assert (old["dependence"].noise, old["dependence"].slow_columns) == (None, ())
    assert isinstance(old["warning"], cbp.NonLocalDependenceWarning)


def test_released_pickles_load_before_the_package_is_imported():
    code = (
        "import pickle, sys; pickle.loads(b'ccbpgraph._dependence.cuts\\nPrice\\n.')\n"
        "print(pickle.load(open(sys.argv[1], 'rb'))['circular'].change_points)"
    )
    command = [sys.executable, "-c", code, DATA / "released-more.pickle"]
    assert subprocess.check_output(command, text=True).strip() == "[30 55]"


MAKERS = {
    "analytic": lambda: cbp.change_point(X, pvalue="skew"),
    "resampled": lambda: cbp.change_point(X, pvalue="permutation"),
    "interval": lambda: cbp.changed_interval(X, n_resamples=199),
    "segment": lambda: cbp.segment(X),
    "partition": lambda: cbp.partition(X),
    "batch": lambda: cbp.change_point_many([X, X[::-1]]),
    "graph": lambda: cbp.build_graph(X),
    "moments": lambda: cbp.null_moments(cbp.build_graph(X), 4),
    "curve": lambda: cbp.select_block_size(cbp.build_graph(X)),
    "estimator": lambda: Segmenter().fit(X),
}


def view(value):
    if isinstance(value, cbp.Graph):
        return value.edges.tolist()
    shown = getattr(value, "result_", value).to_dict()
    if hasattr(value, "critical_value"):
        shown["critical"] = [value.critical_value(alpha) for alpha in (0.3, 0.01)]
    if hasattr(value, "with_changes"):
        shown["other"] = value.with_changes(1).to_dict()
    return shown


@pytest.mark.parametrize("name", MAKERS)
def test_new_pickles_are_plain_and_small(name):
    value, named = MAKERS[name](), set()

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(f"{module}.{name}")
            return super().find_class(module, name)

    stored = pickle.dumps(value)
    assert len(stored) < 4 * X.nbytes
    assert view(Watcher(BytesIO(stored)).load()) == view(value) == view(copy.deepcopy(value))
    ours = {path for path in named if not path.startswith("numpy")}
    assert ours - {"cbpgraph.estimator.Segmenter"} == {"cbpgraph._storage.load"}


@pytest.mark.parametrize("name", ["analytic", "graph", "estimator"])
def test_a_newer_format_is_refused(name, monkeypatch):
    value = MAKERS[name]() if name != "estimator" else Segmenter()
    with monkeypatch.context() as later:
        later.setattr(_storage, "VERSION", _storage.VERSION + 1)
        stored = pickle.dumps(value)
    with pytest.raises(pickle.UnpicklingError, match="newer cbpgraph"):
        pickle.loads(stored)
