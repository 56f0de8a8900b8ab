"""The best description of a series as segments."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from cbpgraph._results.records import Partition
from cbpgraph._search.path import search
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.options import Options
from cbpgraph._segment.series import Series
from cbpgraph._util.blas import single_threaded


@single_threaded()
def partition(
    data: Any, n_changes: int | None, min_size: int | None, options: Options
) -> Partition:
    """`n_changes` cuts, or as many as stand out. The arguments have been validated."""
    series = Series(data, options, tested=False)
    least = series.min_size(min_size)
    if n_changes is not None and min_size is None:
        least = max(2, min(least, series.n // (n_changes + 1)))
    if n_changes and n_changes >= series.n // least:
        raise ValueError(
            f"n_changes={n_changes} cannot fit: {series.n} observations hold at most "
            f"{max(series.n // least - 1, 0)} changes with min_size={least}"
        )
    series.embed_chosen()
    if n_changes is None:
        analysis = Analysis(series, least)
        path, n_changes = analysis.regimes.path, analysis.count
    else:
        path = search(series.embedding.sums, series.embedding.scatter, least, series.runtime)
    path = replace(path, places=series.original(path.places).astype(np.int32))
    locations, gains = path.cuts(n_changes)
    record = series.record()
    if not series.chosen:
        record |= {"graph": "landmarks", "k": None}
    return Partition(change_points=locations, gains=gains, min_size=least, _path=path, **record)
