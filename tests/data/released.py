"""Write released-more.pickle and its JSON. It must be run with cbpgraph 0.1.0 (commit 6d7288b)."""

import json
import pickle
import warnings
from pathlib import Path

import numpy as np

import cbpgraph as cbp
from cbpgraph._input import Indexed

warnings.simplefilter("ignore")
x = np.random.default_rng(0).normal(size=(80, 2))
x[30:55] += 3
gaps = x.copy()
gaps[[3, 20, 21, 60]] = np.nan
dated = Indexed(gaps, np.datetime64("2024-01-01") + np.arange(80), ("a", "b"))
walk = np.random.default_rng(0).normal(size=(200, 2)).cumsum(0)
paper = {"graph": "mst", "k": 1, "statistic": "original", "exclusion": 0, "block_size": 3}
few = {"k": 4, "n_resamples": 99}
results = {
    "analytic": cbp.change_point(x, k=4, pvalue="skew"),
    "asymptotic": cbp.changed_interval(x, k=4, pvalue="asymptotic", statistic="generalized"),
    "paper": cbp.change_point(x, pvalue="skew", **paper),
    "omitted": cbp.change_point(dated, nan_policy="omit", pvalue="permutation", rng=5, **few),
    "omitted_interval": cbp.changed_interval(dated, nan_policy="omit", **few),
    "given": cbp.change_point(cbp.build_graph(x, k=4), block_size=1, exclusion=0),
    "circular": cbp.segment(dated, "circular", nan_policy="omit"),
    "fixed": cbp.segment(x, block_size=1, exclusion=0),
    "walk": cbp.segment(walk),
    "batch": cbp.change_point_many({"good": x, ("bad", 1): x[:2]}, **few),
}
parts = {
    "tree": results["circular"].tree,
    "dependence": results["analytic"].dependence,
    "warning": cbp.NonLocalDependenceWarning("slow"),
}
here = Path(__file__).parent
# Before any critical value is asked for, so that the tests hold no resamples yet.
(here / "released-more.pickle").write_bytes(pickle.dumps(results | parts, 2))
shown = {name: result.to_dict() for name, result in results.items()}
shown["critical_values"] = {
    name: result.critical_value(0.05)
    for name, result in results.items()
    if hasattr(result, "critical_value")
}
(here / "released-more.json").write_text(json.dumps(shown) + "\n")
