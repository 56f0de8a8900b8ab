"""Pickles that outlive this package's private classes.

Every record is written as a call of `load` with a kind, a version and plain fields, so `load` must
keep its name and place. A field may be added, with a default. Any other change needs a new version,
and a step in `load` that brings older fields up to date.
"""

from __future__ import annotations

import copyreg
import pickle
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any

import numpy as np

from cbpgraph._api.batch import Batch
from cbpgraph._api.paper import BlockSizeCurve, NullMoments
from cbpgraph._api.results import ChangedInterval, ChangePoint, Partition, Segmentation
from cbpgraph._baseline.record import Removed
from cbpgraph._cbp.evidence import Evidence, IntervalMap, Resampled
from cbpgraph._cbp.moments import Coefficients
from cbpgraph._cbp.tails import Tail
from cbpgraph._dependence.record import Dependence
from cbpgraph._graphs.graph import Graph
from cbpgraph._monitor.alarm import Alarm
from cbpgraph._monitor.monitor import Monitor
from cbpgraph._results.records import SingleTest, Split
from cbpgraph._search.path import Path
from cbpgraph._storage import released

VERSION = 2  # Version 1 pickled the objects as they were; `released` reads it.

_KINDS: dict[str, Any] = {
    "alarm": Alarm,
    "batch": Batch,
    "block size curve": BlockSizeCurve,
    "change point": ChangePoint,
    "changed interval": ChangedInterval,
    "coefficients": Coefficients,
    "dependence": Dependence,
    "graph": Graph,
    "interval map": IntervalMap,
    "monitor": Monitor,
    "null moments": NullMoments,
    "partition": Partition,
    "path": Path,
    "removed": Removed,
    "resampled": Resampled,
    "segmentation": Segmentation,
    "tail": Tail,
    "tree": Split,
}


def check_version(version: int) -> None:
    """Refuse what a later release wrote."""
    if version > VERSION:
        raise pickle.UnpicklingError(
            f"this pickle was written by a newer cbpgraph (format {version}; this one reads up to "
            f"{VERSION}). Upgrade cbpgraph to load it"
        )


def load(kind: str, version: int, values: dict[str, Any]) -> Any:
    """The record that was stored as `values`."""
    check_version(version)
    if kind == "tree":
        return released.unflatten(values["rows"])
    if "null" in values:
        values = dict(values)
        values["_evidence"] = Evidence(values.pop("null"), values.pop("interval_map", None))
    if "scan" in values:
        values["scan"].flags.writeable = False
    try:
        return (Monitor._restored if kind == "monitor" else _KINDS[kind])(**values)
    except (KeyError, TypeError) as error:
        raise pickle.UnpicklingError(
            f"this pickle holds a {kind} that this cbpgraph does not know ({error}); it was "
            "probably written by a newer one. Upgrade cbpgraph to load it"
        ) from error


def _reduce(kind: str, record: Any) -> tuple[Any, ...]:
    return load, (kind, VERSION, _values(_KINDS[kind], record))


def _values(kind: Any, record: Any) -> dict[str, Any]:
    if isinstance(record, Graph):
        return {"n": record.n, "edges": record.edges.astype(np.int32)}
    if isinstance(record, Monitor):
        return record._stored()
    if isinstance(record, Split):
        # Flat, since pickle would recurse once for each level of a deep tree.
        return {"rows": [(depth, vars(one) | {"children": ()}) for depth, one in record._walk()]}
    names = [field.name for field in fields(kind)] if is_dataclass(kind) else record._fields
    values = {name: getattr(record, name) for name in names}
    if isinstance(record, SingleTest):
        evidence = values.pop("_evidence")
        values["null"] = evidence.null
        if isinstance(record, ChangedInterval):
            values["interval_map"] = evidence.interval_map()
    return values


for _kind, _class in _KINDS.items():
    for _each in (_class, *_class.__subclasses__()):
        copyreg.pickle(_each, partial(_reduce, _kind))
released.install()
