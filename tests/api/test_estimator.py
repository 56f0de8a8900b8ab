import inspect
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pandas as pd
import pytest
from ruptures import metrics
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import cbpgraph as cbp
from cbpgraph.estimator import Segmenter


def steps(*changes, n=120, d=3):
    labels = np.searchsorted(changes, np.arange(n), side="right")
    return np.random.default_rng(0).normal(size=(n, d)) + 8 * labels[:, None], labels


def test_parameters_and_defaults_are_those_of_segment():
    named = list(inspect.signature(cbp.segment).parameters.values())[1:]
    expected = {p.name: p.default for p in named} | {"n_changes": None}
    assert Segmenter().get_params() == expected


def test_fit_finds_the_steps_and_keeps_the_index():
    values, labels = steps(40, 85)
    data = pd.DataFrame(values, pd.date_range("2020", periods=120))
    model = Segmenter(alpha=0.01, k=7)
    assert model.fit(data) is model
    assert model.change_points_.tolist() == [40, 85]
    assert np.array_equal(model.labels_, labels)
    assert np.array_equal(model.pvalues_, cbp.segment(data, alpha=0.01, k=7).pvalues)
    assert list(model.result_.times) == list(data.index[[40, 85]])


@pytest.mark.parametrize("n", [120, 150])
def test_predict_labels_the_series_it_is_given(n):
    model = Segmenter(alpha=0.001).fit(steps(40)[0])
    other, labels = steps(75, n=n)
    assert np.array_equal(model.predict(other), labels)
    assert model.change_points_.tolist() == [40]


def test_predict_sees_data_changed_in_place():
    data, labels = steps(40)
    model = Segmenter().fit(data)
    data[:] = data[::-1].copy()
    assert np.array_equal(model.predict(data), 1 - labels[::-1])


def test_predict_refuses_a_graph_of_the_fitted_series():
    data, _ = steps(60)
    model = Segmenter(graph=cbp.build_graph(data))
    assert model.fit_predict(data)[[0, -1]].tolist() == [0, 1]
    with pytest.raises(ValueError, match="labels_"):
        model.predict(steps(30)[0])


def test_predict_needs_fit_and_fit_checks_parameters():
    with pytest.raises(NotFittedError):
        Segmenter().predict(steps()[0])
    model = Segmenter(statistic="nonsense")
    with pytest.raises(ValueError, match="statistic"):
        model.fit(steps()[0])


def test_after_pca_in_a_pipeline():
    data, labels = steps(50, d=30)
    pipeline = clone(make_pipeline(PCA(2), Segmenter()).set_params(segmenter__alpha=0.01))
    assert np.array_equal(pipeline.fit_predict(data), labels)
    restored = pickle.loads(pickle.dumps(pipeline))
    assert np.array_equal(restored.predict(data), labels)
    assert restored[-1].result_.alpha == 0.01


def test_clone_and_pickle_with_an_executor():
    with ThreadPoolExecutor(1) as pool:
        model = Segmenter(min_size=9, executor=pool).fit(steps(40)[0])
        copy = clone(model)
        restored = pickle.loads(pickle.dumps(model))
    assert copy.get_params() == model.get_params()
    assert not hasattr(copy, "labels_")
    assert (model.executor, restored.executor) == (pool, None)
    assert restored.change_points_.tolist() == [40]


ORDERED = "rows are a series in time order, and a label depends on the rows around it"
WORDING = "it is refused, in other words than scikit-learn's"
EXPECTED_FAILURES = {
    "check_clustering": f"it shuffles its clusters; {ORDERED}",
    "check_methods_subset_invariance": f"it predicts one row at a time; {ORDERED}",
    "check_n_features_in_after_fitting": "predict segments any series afresh, whatever its width",
    "check_fit1d": "a 1-d array is a series of one column",
    "check_fit2d_predict1d": "a 1-d array is a series of one column",
    "check_complex_data": "it is refused with a TypeError, where the check wants a ValueError",
    "check_dtype_object": WORDING,
    "check_estimators_empty_data_messages": WORDING,
    "check_fit2d_1sample": WORDING,
}
# It passes only if no change is found in its random rows.
MAY_FAIL = {"check_methods_sample_order_invariance": ORDERED}


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_own_checks():
    outcomes = estimator_checks.check_estimator(Segmenter(), on_fail=None, on_skip=None)
    failed = {one["check_name"] for one in outcomes if one["status"] == "failed"}
    assert failed - MAY_FAIL.keys() == EXPECTED_FAILURES.keys()
    assert sum(one["status"] == "passed" for one in outcomes) > 30


def test_a_count_gives_the_best_partition():
    data, labels = steps(40, 85)
    assert np.array_equal(Segmenter(n_changes="auto").fit_predict(data), labels)
    model = Segmenter(n_changes=3, min_size=10, k=7).fit(data)
    assert model.result_.to_dict() == cbp.partition(data, 3, 10, k=7).to_dict()
    assert np.isnan(model.pvalues_).tolist() == [True] * 3
    with pytest.raises(ValueError, match="alpha has no meaning with n_changes"):
        Segmenter(n_changes=2, alpha=0.01).fit(data)


def test_the_columns_are_those_of_the_last_fit():
    values, _ = steps(40)
    model = Segmenter().fit(pd.DataFrame(values, columns=["a", "b", "c"]))
    assert (model.n_features_in_, model.feature_names_in_.tolist()) == (3, ["a", "b", "c"])
    assert model.fit(pd.DataFrame(values, columns=["a", 1, 2])).n_features_in_ == 3
    assert not hasattr(model, "feature_names_in_")
    assert model.fit(values[:, :2].tolist()).n_features_in_ == 2
    assert model.fit(values[:, 0]).n_features_in_ == 1
    assert not hasattr(model.fit(cbp.build_graph(values)), "n_features_in_")


@pytest.mark.parametrize("n_jobs", [-2, -3, -1000])
def test_negative_n_jobs_count_back_from_all_cores(n_jobs, monkeypatch):
    seen = []

    def spy(X, **options):
        seen.append(options["n_jobs"])
        return cbp.segment(X, **options)

    monkeypatch.setattr("cbpgraph.estimator.segment", spy)
    model = Segmenter(n_jobs=n_jobs).fit(steps(40)[0])
    assert seen == [joblib.effective_n_jobs(n_jobs)]
    assert model.n_jobs == n_jobs


def test_breakpoints_go_straight_to_ruptures():
    found = Segmenter().fit(steps(40, 85)[0]).result_.breakpoints
    assert metrics.precision_recall([40, 85, 120], found, margin=2) == (1, 1)
    assert metrics.hausdorff([43, 85, 120], found) == 3


def test_without_scikit_learn():
    code = "import sys; sys.modules['sklearn'] = None; import cbpgraph.estimator"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.stderr.splitlines()[-1].startswith("ImportError: Segmenter needs scikit-learn")
