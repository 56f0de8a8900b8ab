import inspect
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields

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
from cbpgraph._options import Options
from cbpgraph.estimator import Segmenter


def steps(*changes, n=120, d=3):
    labels = np.searchsorted(changes, np.arange(n), side="right")
    return np.random.default_rng(0).normal(size=(n, d)) + 8 * labels[:, None], labels


def test_parameters_and_defaults_are_those_of_segment():
    named = list(inspect.signature(cbp.segment).parameters.values())[1:-1]
    expected = {p.name: p.default for p in [*named, *fields(Options)]}
    del expected["scan_range"]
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
    model = Segmenter().fit(steps(40)[0])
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


@pytest.mark.parametrize(
    "check",
    [
        "check_no_attributes_set_in_init",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_estimators_overwrite_params",
        "check_dont_overwrite_parameters",
        "check_estimators_unfitted",
        "check_estimators_pickle",
        "check_valid_tag_types",
    ],
)
@pytest.mark.filterwarnings("ignore::cbpgraph.NonLocalDependenceWarning")
def test_scikit_learns_own_checks(check):
    getattr(estimator_checks, check)("Segmenter", Segmenter())


def test_breakpoints_go_straight_to_ruptures():
    found = Segmenter().fit(steps(40, 85)[0]).result_.breakpoints
    assert metrics.precision_recall([40, 85, 120], found, margin=2) == (1, 1)
    assert metrics.hausdorff([43, 85, 120], found) == 3


def test_without_scikit_learn():
    code = "import sys; sys.modules['sklearn'] = None; import cbpgraph.estimator"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.stderr.splitlines()[-1].startswith("ImportError: Segmenter needs scikit-learn")
