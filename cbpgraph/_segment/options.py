"""The keyword options that every analysis takes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from cbpgraph._cbp.design import PVALUES, STATISTICS
from cbpgraph._cbp.moments import VARIANCES
from cbpgraph._graphs.view import VIEWS
from cbpgraph._input.missing import POLICIES
from cbpgraph._util import checks
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Seed

METHODS = ("auto", "seeded", "binary", "circular")
TRENDS = ("auto", "linear", "difference")
TRANSFORMS = ("auto", "log")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Validated options. What depends on the data is checked when the data is."""

    views: str | tuple[str, ...] = "auto"
    graph: Any = "auto"
    k: int | None = None
    metric: Any = "auto"
    trend: str | None = "auto"
    season: float | str | None = "auto"
    transform: str | None = "auto"
    covariates: Any = None
    window: int | str = 1
    statistic: str = "max"
    block_size: int | str = "auto"
    exclusion: int | str = "auto"
    pvalue: str = "auto"
    n_resamples: int = 1999
    variance: str = "exact"
    scan_range: tuple[int, int] | None = None
    nan_policy: str = "raise"
    rng: Seed = 0
    n_jobs: int | None = None
    progress: bool | None = None
    executor: Executor | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Options:
        """The options among the arguments of a public function."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})

    def __post_init__(self) -> None:
        self._set("views", _views(self.views))
        checks.choice("statistic", self.statistic, STATISTICS)
        checks.choice("pvalue", self.pvalue, PVALUES)
        checks.choice("variance", self.variance, VARIANCES)
        checks.choice("nan_policy", self.nan_policy, POLICIES)
        self._set("n_resamples", checks.integer("n_resamples", self.n_resamples, 1))
        if self.k is not None:
            self._set("k", checks.integer("k", self.k, 1))
        for name, words, least in (
            ("block_size", ("auto", "ratio"), 1),
            ("exclusion", ("auto",), 0),
            ("window", ("auto",), 1),
        ):
            value = getattr(self, name)
            if not isinstance(value, str):
                self._set(name, checks.integer(name, value, least))
            elif value not in words:
                raise ValueError(
                    f"unknown {name} {value!r}; choose {', '.join(map(repr, words))} or an integer"
                )
        for name, kinds in (("trend", TRENDS), ("transform", TRANSFORMS)):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, str) and value in kinds):
                raise ValueError(
                    f"unknown {name} {value!r}; choose {', '.join(map(repr, kinds))} or None"
                )
        self._set("season", _season(self.season))
        if self.scan_range is not None:
            self._set("scan_range", checks.pair("scan_range", self.scan_range))
        self.runtime()

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def runtime(self) -> Runtime:
        return Runtime.from_options(self.n_jobs, self.progress, self.executor)


def _views(value: Any) -> str | tuple[str, ...]:
    """The word "auto", or names in the order of `VIEWS`."""
    if isinstance(value, str) and value == "auto":
        return value
    names = [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)
    if not names:
        raise ValueError(f"views is empty; choose 'auto', or from {', '.join(map(repr, VIEWS))}")
    chosen = {checks.choice("view", name, VIEWS) for name in names}
    return tuple(name for name in VIEWS if name in chosen)


def _season(value: Any) -> float | str | None:
    """The word "auto", None, or a period, which is an int when it is whole."""
    if value is None or (isinstance(value, str) and value == "auto"):
        return value
    if isinstance(value, bool) or not isinstance(value, Real):
        raise (ValueError if isinstance(value, str) else TypeError)(
            f"season must be 'auto', None, or a period counted in rows, such as 12 for the year in "
            f"monthly data; got {value!r}"
        )
    period = float(value)
    if not 2 <= period < math.inf:
        raise ValueError(f"season must be a period of at least 2 rows, or None; got {value}")
    return int(period) if period.is_integer() else period
