"""The best description of a series as segments."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from cbpgraph._graphs.embedding import Embedding
from cbpgraph._results.records import Partition
from cbpgraph._search import path as paths
from cbpgraph._search.bursts import least_regime
from cbpgraph._search.proposals import Search
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.options import Options
from cbpgraph._segment.series import Series
from cbpgraph._util.blas import single_threaded


@single_threaded()
def partition(
    data: Any, n_changes: int | None, min_size: int | None, options: Options
) -> Partition:
    """`n_changes` cuts, or as many as stand out. The arguments have been validated."""
    series = Series(data, options)
    least = series.min_size(min_size)
    if n_changes is not None and min_size is None:
        least = max(2, min(least, series.n // (n_changes + 1)))
    if n_changes and n_changes >= series.n // least:
        raise ValueError(
            f"n_changes={n_changes} cannot fit: {series.n} observations hold at most "
            f"{max(series.n // least - 1, 0)} changes with min_size={least}"
        )
    analysis = Analysis(series, min_size)
    if n_changes is None and (rows := max(map(least_regime, {analysis.main, analysis.guide}))):
        analysis = Analysis(series, max(least, rows))
    view, embedding = analysis.main.view, _on_rows(analysis.main)
    described = [found.cut for found in analysis.description]
    path = paths.search(embedding, least, series.runtime, view.family, described)
    if (n_changes or 0) > path.most:
        path = paths.search(embedding, least, series.runtime, view.family)
    path = replace(path, places=series.original(path.places).astype(np.int32))
    locations, gains = path.cuts(len(described) if n_changes is None else n_changes)
    return Partition(
        change_points=locations,
        gains=gains,
        min_size=least,
        graph=str(view.features[0]) if len(view.features) == 1 else view.name,
        k=view.k,
        _path=path,
        **series.record(),
    )


def _on_rows(search: Search) -> Embedding:
    """The view's embedding, with each node spread over its rows."""
    view = search.view
    if view.embedding.n == search.n:
        return view.embedding
    nodes = np.clip((np.arange(search.n) - view.offset) // view.stride, 0, view.embedding.n - 1)
    table = np.zeros((search.n + 1, view.embedding.sums.shape[1]))
    np.cumsum(np.diff(view.embedding.sums, axis=0)[nodes], axis=0, out=table[1:])
    return Embedding(table, view.embedding.scatter * search.n / view.embedding.n)
