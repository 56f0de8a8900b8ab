"""Recognise the kind of data, and prepare it for analysis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cbpgraph._graph import Graph
from cbpgraph._input import metrics
from cbpgraph._input.observations import Observations
from cbpgraph._input.vectors import VectorSpace
from cbpgraph._runtime import Runtime
from cbpgraph._types import Ints


@dataclass(frozen=True, eq=False)
class Prepared:
    """The data ready for analysis: either `observations` or a ready-made `graph`."""

    observations: Observations | None
    graph: Graph | None
    n: int
    positions: Ints | None
    index: Any
    columns: tuple[Any, ...] | None
    metric_name: str


def prepare(data: Any, *, metric: Any = "auto", nan_policy: str = "raise", runtime: Runtime = Runtime(), seed: int = 0) -> Prepared:
    """Validate a dense table or a Graph."""
    if isinstance(data, Graph):
        return Prepared(None, data, data.n, None, None, None, "graph")
    values = np.asarray(data, float).reshape(len(data), -1)
    if not np.isfinite(values).all():
        raise ValueError("the data must be finite")
    name = metrics.canonical(metric)
    space = VectorSpace(values, name, None)
    return Prepared(Observations(space, runtime), None, len(values), None, None, None, name)
