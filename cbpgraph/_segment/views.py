"""Which views a series gets."""

from __future__ import annotations

import numpy as np

from cbpgraph import _tuning
from cbpgraph._graphs import Embedding, near
from cbpgraph._graphs.graph import Graph
from cbpgraph._graphs.landmarks import stratified
from cbpgraph._graphs.ranks import Ranks, ranked
from cbpgraph._graphs.reach import edge_reach
from cbpgraph._graphs.runs import Runs
from cbpgraph._graphs.view import VIEWS, Feature, View
from cbpgraph._input import Observations
from cbpgraph._segment.series import Series

# A view of neighbours has at most this many nodes, since it may compare every pair of them. Runs
# need more to meet in phase, and get more again as the only view; fewer if Python does the work.
_NODES, _RUN_NODES, _WINDOW_NODES, _CALLED_NODES = 2000, 4000, 6000, 500


def kernel(series: Series) -> View:
    """The broad similarity of all the observations, or the leading coordinates of a given graph."""
    kind = "given" if isinstance(series.source, Graph) else "landmarks"
    return View("kernel", (Feature(kind),), series.embedding, window=series.window)


def chosen(series: Series, exclusion: int) -> View:
    """The graph that the user named, on all the observations."""
    exclusion = min(max(exclusion, series.window - 1), (series.n - 1) // 4)
    graph, name = series.graph(0, series.n, exclusion), series.graph_name(series.n)
    exclusion = edge_reach(graph, exclusion)
    graph = graph._restrict(0, graph.n, exclusion)
    return near.view("neighbours", name, graph, series.k(series.n), exclusion, window=series.window)


def wanted(series: Series) -> tuple[str, ...]:
    """The names of the views that were asked for. With a window there are only the runs."""
    names = series.options.views
    return () if series.window > 1 else VIEWS if names == "auto" else tuple(names)


def families(series: Series) -> list[View]:
    """Those that are families of rank one, as far as the data has what they need."""
    names, features, views = wanted(series), series.features, []
    if series.options.statistic != "max":  # The others differ only on graphs of higher rank.
        return []
    # The degree of a single number is its spread.
    if "kernel" in names and not ("columns" in names and len(features.labels) == 1):
        degrees = ranked(np.diff(series.embedding.sums[:, -1:], axis=0).round(8))
        views.append(View("kernel", (Feature("degree"),), Embedding.family([degrees]), family=True))
    if features.numeric is not None:
        ranks = Ranks(features.numeric, features.labels)
        possible = ["columns", "dynamics", *["pairs"] * (len(features.labels) > 1)]
        views += [getattr(ranks, name)() for name in possible if name in names]
    return views


def graphs(series: Series, memory: float) -> list[View]:
    """Those that are a plugin's graph: on observations, and on runs if there is a rhythm."""
    names, features, source, views = wanted(series), series.features, series.source, []
    assert isinstance(source, Observations)
    if series.window > 1:
        return [_neighbours(series, source, "dynamics", 0, series.window, 0)]
    if "neighbours" in names:
        views.append(_neighbours(series, source, "neighbours", memory, 1, 0))
    rhythmic = "dynamics" in names and (series.local_rhythm or features.season)
    if rhythmic and (window := series.natural_window()) > 1:
        runs = Observations(Runs(features.seasonal or source, window), series.runtime)
        views.append(_neighbours(series, runs, "dynamics", 0, window, (window - 1) // 2))
    return views


def require(series: Series, views: list[View]) -> None:
    """Refuse if a view that the user named is not among them."""
    names = series.options.views
    if lacking := names != "auto" and set(names) - {view.name for view in views}:
        raise ValueError(
            f"views={names} cannot be had: {' and '.join(map(repr, sorted(lacking)))} "
            "need a dense table of numbers (pairs, two columns), a metric made of their "
            "differences, and statistic='max'"
        )


def _neighbours(
    series: Series, source: Observations, name: str, memory: float, window: int, offset: int
) -> View:
    """The nearest neighbours among evenly spaced observations, or runs of `window` of them."""
    assert series.builder is not None
    most = _WINDOW_NODES if series.window > 1 else _RUN_NODES if window > 1 else _NODES
    stride = -(-len(source) // (_CALLED_NODES if callable(series.metric) else most))
    stride = max(stride, min(int(_tuning.THINNING * memory), len(source) // 20))
    count = len(source) // stride
    first = (len(source) - count * stride) // 2
    chosen, space = first + stride // 2 + stride * np.arange(count), source._space
    if isinstance(space, Runs):  # Evenly spaced, they would beat against their rhythm.
        chosen = first + stratified(count * stride, count, np.random.default_rng(0))
        nodes = (space.sample if series.window > 1 else space.outline)(chosen, series.runtime)
    else:
        nodes = source._take(chosen)
    k = max(1, min(_tuning.NEIGHBOURS if window == 1 else _tuning.RUN_NEIGHBOURS, count // 4))
    overlap = -(-(window - 1) // stride)
    exclusion = min(max(round(_tuning.EXCLUDED * memory) // stride, overlap), (count - 1) // 4)
    graph = near.built(series.builder, nodes, k, exclusion, series.seed)
    kind = series.builder.plugin(nodes)
    return near.view(name, kind, graph, k, exclusion, stride, offset + first, window)
