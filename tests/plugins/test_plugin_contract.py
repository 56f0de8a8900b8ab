"""The conformance check, and plugins from other distributions."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from cbpgraph import Graph
from cbpgraph._graphs import load, plugins
from cbpgraph.testing import check_builder

EXAMPLE = Path(__file__).parents[2] / "plugins" / "example"
OURS = [name for name, plugin in plugins().items() if plugin.distribution == "cbpgraph"]


def python(code, folder):
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | {"PYTHONPATH": path},
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def test_all_built_in_plugins_are_registered():
    assert OURS == ["faiss", "faiss-approx", "faiss-exact", "knn", "mst", "network"]


@pytest.mark.parametrize("name", OURS)
def test_built_in_plugins_conform(name):
    check_builder(name, example=[(0, 2), (1, 3), (2, 3)])


def ties_by_time(observations, *, k, exclusion, rng):
    n = len(observations)
    time = np.arange(n)
    lag = np.abs(time[:, None] - time)
    distances = observations.distances(time, time) + 1e-9 * lag
    distances[lag <= exclusion] = np.inf
    return Graph(n, np.c_[time.repeat(k), np.argsort(distances)[:, :k].ravel()])


def ties_by_one_shuffle(observations, *, k, exclusion, rng):
    n = len(observations)
    time = np.arange(n)
    distances = observations.distances(time, time) + 1e-9 * rng.random(n)
    distances[np.abs(time[:, None] - time) <= exclusion] = np.inf
    return Graph(n, np.c_[time.repeat(k), np.argsort(distances)[:, :k].ravel()])


def drops_afterwards(observations, *, k, exclusion, rng):
    edges = load("knn")(observations, k=k, exclusion=0, rng=rng).edges
    return Graph(len(observations), edges[edges[:, 1] - edges[:, 0] > exclusion])


def ignores_exclusion(observations, *, k, exclusion, rng):
    return load("knn")(observations, k=k, exclusion=0, rng=rng)


def ignores_rng(observations, *, k, exclusion, rng):
    return load("knn")(observations, k=k, exclusion=exclusion, rng=np.random.default_rng())


def ignores_distances(observations, *, k, exclusion, rng):
    return Graph(len(observations), rng.permutation(len(observations)).reshape(-1, 2))


def assumes_vectors(observations, *, k, exclusion, rng):
    return load("knn")(
        observations, k=min(k, len(observations.vectors)), exclusion=exclusion, rng=rng
    )


@pytest.mark.parametrize(
    ("builder", "rule"),
    [
        (ties_by_time, "time order"),
        (ties_by_one_shuffle, "hubs"),
        (drops_afterwards, "while building"),
        (ignores_exclusion, "exclusion=12"),
        (ignores_rng, "same rng"),
        (ignores_distances, "similar"),
        (assumes_vectors, "without vectors"),
    ],
)
def test_the_check_names_the_broken_rule(builder, rule):
    with pytest.raises(AssertionError, match=rule):
        check_builder(builder)


def test_the_example_works_after_pip_install(tmp_path):
    source, target = shutil.copytree(EXAMPLE, tmp_path / "source"), tmp_path / "site"
    install = ["install", "-q", "--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([sys.executable, "-m", "pip", *install, "--target", target, source], check=True)
    code = """
import itertools
import numpy as np
from cbpgraph import build_graph
from cbpgraph.testing import check_builder

check_builder("pairing")
x = np.random.default_rng(0).normal(size=(8, 2))
total = lambda pairs: np.linalg.norm(x[pairs[..., 0]] - x[pairs[..., 1]], axis=-1).sum(axis=-1)
every = np.array(list(itertools.permutations(range(8)))).reshape(-1, 4, 2)
edges = build_graph(x, "pairing", metric="euclidean").edges
assert sorted(edges.ravel()) == list(range(8))
assert np.isclose(total(edges), total(every).min())
"""
    python(code, target)


def test_broken_plugins_report_their_own_errors_and_harm_no_other(tmp_path):
    claims = {
        "one": "broken = faulty:build\nknn = faulty:build\ntwice = math:sin\nnumber = math:pi",
        "two": "twice = math:cos",
    }
    for name, entries in claims.items():
        folder = tmp_path / f"{name}-1.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (folder / "entry_points.txt").write_text(f"[cbpgraph.graphs]\n{entries}\n")
    (tmp_path / "faulty.py").write_text("raise OSError('libfoo is missing')")
    code = """
import sys
import numpy as np
import pytest
from cbpgraph._graphs import build_graph, plugins

assert plugins()["broken"] == ("one", "faulty:build")
assert not any(name.startswith("cbpgraph_plugins") for name in sys.modules)
x = np.random.default_rng(0).normal(size=30)
for name, kind, message in [
    ("broken", OSError, "(?s)libfoo is missing.*'broken'"),
    ("twice", ValueError, "several distributions"),
    ("number", TypeError, "not callable"),
]:
    with pytest.raises(kind, match=message):
        build_graph(x, name)
assert build_graph(x, "knn").n == 30
assert not {"faiss", "igraph"} & set(sys.modules)
"""
    python(code, tmp_path)
