"""Graph-based change-point detection with p-values that hold under dependence."""

from typing import Any

from cbpgraph import _storage  # noqa: F401 - It registers how results are pickled.
from cbpgraph._api.analyses import change_point, changed_interval, partition, segment
from cbpgraph._api.batch import Batch
from cbpgraph._api.many import (
    change_point_many,
    changed_interval_many,
    partition_many,
    segment_many,
)
from cbpgraph._api.paper import null_moments, select_block_size
from cbpgraph._api.results import ChangedInterval, ChangePoint, Partition, Segmentation
from cbpgraph._files import read
from cbpgraph._graphs import build_graph
from cbpgraph._graphs.graph import Graph
from cbpgraph._monitor.alarm import Alarm
from cbpgraph._monitor.monitor import Monitor
from cbpgraph._util.warn import NonLocalDependenceWarning

__version__ = "0.1.0"

__all__ = [
    "Alarm",
    "Batch",
    "ChangePoint",
    "ChangedInterval",
    "Graph",
    "Monitor",
    "NonLocalDependenceWarning",
    "Partition",
    "Segmentation",
    "build_graph",
    "change_point",
    "change_point_many",
    "changed_interval",
    "changed_interval_many",
    "null_moments",
    "partition",
    "partition_many",
    "read",
    "segment",
    "segment_many",
    "select_block_size",
]


def __getattr__(name: str) -> Any:
    # The estimator needs scikit-learn, which is an extra and slow to import.
    if name == "Segmenter":
        from cbpgraph.estimator import Segmenter

        return Segmenter
    raise AttributeError(f"module 'cbpgraph' has no attribute {name!r}")
