"""From the user's data and options to the observations that are compared."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from cbpgraph import _graphs
from cbpgraph._baseline import step
from cbpgraph._baseline.record import Wanted
from cbpgraph._graphs.graph import Graph
from cbpgraph._input import Observations
from cbpgraph._segment.options import Options
from cbpgraph._util import checks
from cbpgraph._util.types import Floats


class Observed:
    """The rows that were kept, less their baseline."""

    def __init__(self, data: Any, options: Options) -> None:
        self.options, self.runtime = options, options.runtime()
        self.seed = checks.seed(options.rng)
        self.prepared, self.builder = _graphs.resolve(
            options.graph,
            data,
            options.metric,
            options.nan_policy,
            self.runtime,
            self.seed,
            options.covariates,
        )
        if self.builder is None and options.k is not None:
            raise ValueError("k has no meaning for a ready-made graph; leave it out")
        # A test may need a graph on all the rows. If that is out of reach, say so before any work.
        if self.builder and self.prepared.observations is not None and self.chosen:
            self.builder.require_reach(self.prepared.observations)
        kept = self.prepared.positions
        self.kept = self.prepared.n if kept is None else len(kept)
        checks.blocks(self.kept, 1, 4)
        season = options.season
        if not isinstance(season, str | None) and 2 * season > self.prepared.n:
            raise ValueError(
                f"season={season} needs two whole cycles, and there are {self.prepared.n} rows"
            )
        # With a window the rhythm is what is compared, and so it stays in.
        season = None if season == "auto" and options.window != 1 else season
        self.features = step.extract(
            self.prepared, Wanted(options.trend, season, options.transform), self.seed
        )
        source = self.prepared.graph if self.builder is None else self.features.observations
        assert source is not None
        self.source: Observations | Graph = source
        if not isinstance(source, Graph) and callable(source.metric):
            self.runtime = replace(self.runtime, n_jobs=1)  # It need not be thread-safe.

    @property
    def chosen(self) -> bool:
        """Whether the user chose the graph, or its number of neighbours."""
        return self.builder is None or not self.builder.automatic or self.options.k is not None

    def record(self) -> dict[str, Any]:
        """What every result says of its data."""
        prepared, season = self.prepared, self.options.season
        logged = tuple(label for label, form in self.features.forms if form.log)
        return {
            "n": prepared.n,
            "metric": None if self.builder is None else prepared.metric_name,
            "columns": prepared.columns,
            "n_omitted": prepared.n - self.kept,
            "index": prepared.index,
            "trend": self.features.trend,
            "season": self.features.season if isinstance(season, str | None) else season,
            "removed": self.features.removed,
            "transform": "log" if logged else None,
            "logged": logged,
            "covariates": tuple(dict.fromkeys(prepared.covariate_labels)),
            "n_missing": 0 if prepared.missing is None else int(prepared.missing.sum()),
            "_forms": tuple((label, tuple(form)) for label, form in self.features.forms),
            "_regressors": self._regressors(),
        }

    def _regressors(self) -> tuple[tuple[Any, ...], Floats] | None:
        """The covariates' labels, and their values in every row, for explanations and plots."""
        prepared = self.prepared
        if prepared.covariates is None:
            return None
        values = np.full((prepared.n, prepared.covariates.shape[1]), np.nan)
        values[slice(None) if prepared.positions is None else prepared.positions] = (
            prepared.covariates
        )
        return prepared.covariate_labels, values
