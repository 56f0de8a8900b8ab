"""Exact search for each point's k lightest allowed links. The heaviest of a row comes last."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from . import select
from .kdtree import KDTree
from .links import NO_LINK, Floats, Ints, Links, Rules, chunks

Pool = Callable[..., Iterable[Links]]

EUCLIDEAN = ("euclidean", "sqeuclidean")
LABEL = "neighbours"

_PRODUCT_ENTRIES = 2**16
_SINGLE_SQUARES = 1e30  # Larger ones might overflow in single precision.
_PRODUCT_TERMS = 2**31  # The most in one task, so that Ctrl-C lands soon.
_POOL_PAIRS = 2**21  # Below this, starting threads costs more than it saves.
_TILE_SIDE = 512
_CALLABLE_TILE_SIDE = 64


def nearest(observations: Any, rules: Rules, k: int, rows: Ints | None = None) -> Links:
    """The links of `rows` (by default all points), by the route that suits the observations."""
    n = len(observations)
    euclidean = observations.vectors is not None and observations.metric in EUCLIDEAN
    if euclidean and _tree_pays(n if rows is None else len(rows), observations.vectors.shape[1], k):
        return _by_tree(observations, in_range(observations.vectors), rules, k, rows)
    observations.require_all_pairs()
    if not euclidean:
        return _by_tiles(observations, rules, k, rows)
    everyone, vectors = np.arange(n, dtype=np.int64), in_range(observations.vectors)
    queries = everyone if rows is None else rows
    return by_products(vectors, rules, k, queries, everyone, observations.map)


def in_range(vectors: Floats) -> Floats:
    """Rescale by a power of two, which is exact, if squares might overflow or vanish."""
    _, exponent = np.frexp(max(vectors.max(), -vectors.min()))
    return vectors if -200 < exponent < 480 else np.ldexp(vectors, 480 - exponent)


def centre(vectors: Floats, rules: Rules) -> Floats:
    """A point amid the data whatever its outliers: the median of a random sample."""
    sample = np.sort(vectors[rules.order[:31]], axis=0)
    return sample[len(sample) // 2]


def by_products(
    vectors: Floats, rules: Rules, k: int, rows: Ints, cols: Ints, pool: Pool | None = None
) -> Links:
    """The links of `rows` among `cols` by squared Euclidean distance, through matrix products."""
    origin = centre(vectors, rules)
    targets = vectors[cols]
    targets -= origin
    norms = np.einsum("ij,ij->i", targets, targets)
    # Single precision is twice as fast, and is given up once it fails to narrow the search.
    single = targets.T.astype(np.float32, order="C") if norms.max() < _SINGLE_SQUARES else None

    def search(chunk: Ints) -> Links:
        nonlocal single
        queries, rough = vectors[chunk] - origin, single
        own = np.einsum("ij,ij->i", queries, queries)
        pick = partial(select.from_products, rules, vectors, chunk, cols)
        if rough is not None and own.max() < _SINGLE_SQUARES:
            if (links := pick(queries.astype(np.float32) @ rough, own, norms, k)) is not None:
                return links
            single = None
        links = pick(queries @ targets.T, own, norms, k)
        assert links is not None
        return links

    pairs = len(rows) * len(cols)
    # Each product copies the targets, which takes many rows to repay if they are wide.
    size = max(_PRODUCT_ENTRIES // len(cols), min(64 + min(len(origin), 192), 2**23 // len(cols)))
    size = max(1, min(size, _PRODUCT_TERMS // targets.size))
    return _gather(pool, search, chunks(rows, size), pairs * (1 + len(origin) // 64))


def _tree_pays(n: int, d: int, k: int) -> bool:
    """A query's cost grows like k 2^d, and a scan's like n."""
    return d == 1 or (d <= 8 and n >= 5 * (k + 16) * 2**d)


def _by_tree(observations: Any, vectors: Floats, rules: Rules, k: int, rows: Ints | None) -> Links:
    tree = KDTree(rules, vectors)
    queries = tree.order if rows is None else rows
    pieces = chunks(queries, max(1, 2**15 // k))
    found = _gather(observations.map, partial(tree.query, k=k), pieces, len(queries) * k * 16)
    if rows is not None:
        return found
    links = np.empty_like(found)
    links[queries] = found
    return links


def _gather(
    pool: Pool | None, search: Callable[[Ints], Links], pieces: list[Ints], pairs: int
) -> Links:
    if pool is None or pairs < _POOL_PAIRS:
        return np.concatenate([search(piece) for piece in pieces])
    return np.concatenate(list(pool(search, pieces, LABEL)))


def _by_tiles(observations: Any, rules: Rules, k: int, rows: Ints | None) -> Links:
    """Any metric. When all points are wanted, one tile serves both its rows and its columns."""
    n = len(observations)
    side = max(_CALLABLE_TILE_SIDE if callable(observations.metric) else _TILE_SIDE, n // 256)
    blocks = chunks(np.arange(n, dtype=np.int64), side)
    queries = blocks if rows is None else chunks(rows, side)
    grid = [
        (a, b) for a in range(len(queries)) for b in range(a if rows is None else 0, len(blocks))
    ]
    links = np.full((n if rows is None else len(rows), k), NO_LINK)
    tiles = observations.tiles([(queries[a], blocks[b]) for a, b in grid], LABEL)
    for (a, b), tile in zip(grid, tiles, strict=True):
        select.merge_tile(rules, queries[a], blocks[b], tile, links[a * side : (a + 1) * side])
        if rows is None and a != b:
            select.merge_tile(rules, blocks[b], blocks[a], tile.T, links[b * side : (b + 1) * side])
    return links
