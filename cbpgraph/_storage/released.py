"""Read the pickles of version 0.1.0, which named private classes and kept each result's test.

Only the graph and the design are taken from such a test. The other classes that those pickles name
need only be found, so any that has since moved or gone gets a stand-in.
"""

from __future__ import annotations

import importlib
import importlib.util
import sys
from dataclasses import fields, replace
from functools import cache
from importlib.machinery import ModuleSpec
from typing import Any

import numpy as np

from cbpgraph._api.batch import Batch
from cbpgraph._api.paper import BlockSizeCurve, NullMoments
from cbpgraph._api.results import ChangedInterval, ChangePoint, Segmentation
from cbpgraph._cbp.design import Design
from cbpgraph._cbp.evidence import Evidence, Resampled
from cbpgraph._cbp.moments import Coefficients
from cbpgraph._cbp.summary import summarise
from cbpgraph._cbp.tails import Tail
from cbpgraph._cbp.test import Test
from cbpgraph._dependence.record import Dependence
from cbpgraph._graphs.graph import Graph
from cbpgraph._results.records import Split
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.warn import NonLocalDependenceWarning

# That version doubted its "no change" when the series was worth under this share of its length.
_STRONG_DEPENDENCE = 1 / 20


class _StandIn:
    """Takes any arguments, and keeps any state as its attributes."""

    def __new__(cls, *arguments: Any) -> _StandIn:
        return super().__new__(cls)


def unflatten(rows: list[tuple[int, dict[str, Any]]]) -> Split:
    """A tree from the depth and the fields of each node, parents first."""
    waiting: dict[int, list[Split]] = {}
    for depth, values in reversed(rows):
        children = tuple(reversed(waiting.pop(depth + 1, [])))
        waiting.setdefault(depth, []).append(Split(**values | {"children": children}))
    return waiting[0][0]


_NAMES: dict[str, dict[str, Any]] = {
    "_dependence": {"Dependence": Dependence},
    "_dependence.cuts": {"Price": _StandIn},
    "_ext.circle": {"Circle": _StandIn, "Scale": _StandIn},
    "_graph": {"Graph": Graph},
    "_many": {"Batch": Batch},
    "_null": {},
    "_null.moments": {"Coefficients": Coefficients, "Moments": _StandIn},
    "_null.public": {"BlockSizeCurve": BlockSizeCurve, "NullMoments": NullMoments},
    "_null.tails": {"Tail": Tail},
    "_null.test": {"Design": _StandIn, "Peak": _StandIn, "Test": _StandIn},
    "_results": {
        "ChangePoint": ChangePoint,
        "ChangedInterval": ChangedInterval,
        "NonLocalDependenceWarning": NonLocalDependenceWarning,
        "Segmentation": Segmentation,
        "Split": Split,
        "_unflatten": unflatten,
    },
    "_runtime": {"Runtime": _StandIn},
    "_warn": {"NonLocalDependenceWarning": NonLocalDependenceWarning},
}


def install() -> None:
    """Make the old names importable, and let the records take their old state."""
    for where, names in _NAMES.items():
        path = f"cbpgraph.{where}"
        if path not in sys.modules and importlib.util.find_spec(path) is None:
            spec = ModuleSpec(path, None, is_package=True)
            sys.modules[path] = importlib.util.module_from_spec(spec)
        module = importlib.import_module(path)
        for name, value in names.items():
            vars(module).setdefault(name, value)
    records: list[Any] = [ChangePoint, ChangedInterval, Segmentation, Dependence]
    for record in records:
        record.__setstate__ = _restore


def _restore(record: Any, state: dict[str, Any]) -> None:
    if "_test" in state:
        state = state | _from_test(state)
    if isinstance(record, Segmentation) and "conclusive" not in state:
        state = state | {"conclusive": _was_conclusive(state)}
    record.__init__(**_known(record, state))


def _known(record: Any, state: dict[str, Any]) -> dict[str, Any]:
    return {field.name: state[field.name] for field in fields(record) if field.name in state}


def _was_conclusive(state: dict[str, Any]) -> bool:
    found = state["dependence"]
    if found is None:
        return True
    strong = found.effective_size < _STRONG_DEPENDENCE * state["n"]
    return bool(found.is_local and (len(state["change_points"]) or not strong))


def _from_test(state: dict[str, Any]) -> dict[str, Any]:
    """The evidence: what the old test had worked out, and otherwise the same test made again."""
    old, kept, n = vars(state["_test"]), state["_positions"], state["n"]
    graph, design = old["graph"], Design(**_known(Design, vars(old["design"])))
    resampled = state["pvalue_method"] == "permutation"
    design = replace(design, pvalue="permutation") if resampled else design
    rows = np.append(np.arange(n) if kept is None else kept, n)
    again = cache(lambda: summarise(Test(graph, design, Runtime()), rows))
    null: Any = None
    if not resampled:
        null = Tail(**_known(Tail, vars(old["tail"])))
    elif "_sorted_maxima" in old:
        null = Resampled(old["_sorted_maxima"])
    return {
        "_evidence": Evidence(null or (lambda: again().null), lambda: again().interval_map()),
        "pvalue_floor": 1 / (design.n_resamples + 1) if resampled else 0.0,
    }
