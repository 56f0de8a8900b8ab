"""The keyword options that every analysis takes."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, fields
from typing import Any

from cbpgraph import _checks
from cbpgraph._null.moments import VARIANCES
from cbpgraph._null.test import PVALUES, STATISTICS
from cbpgraph._runtime import Runtime
from cbpgraph._types import Seed


@dataclass(frozen=True, kw_only=True)
class Options:
    """Validated options. What depends on the data is checked when the data is."""

    graph: Any = "auto"
    k: int | None = None
    metric: Any = "auto"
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
    def parse(cls, options: dict[str, Any]) -> Options:
        valid = [field.name for field in fields(cls)]
        for name in options:
            if name not in valid:
                raise TypeError(f"unknown option {name!r}; the options are {', '.join(valid)}")
        return cls(**options)

    def __post_init__(self) -> None:
        _checks.choice("statistic", self.statistic, STATISTICS)
        _checks.choice("pvalue", self.pvalue, PVALUES)
        _checks.choice("variance", self.variance, VARIANCES)
        _checks.choice("nan_policy", self.nan_policy, ("raise", "omit"))
        self._set("n_resamples", _checks.integer("n_resamples", self.n_resamples, 1))
        if self.k is not None:
            self._set("k", _checks.integer("k", self.k, 1))
        for name, words, least in (
            ("block_size", ("auto", "ratio"), 1),
            ("exclusion", ("auto",), 0),
        ):
            value = getattr(self, name)
            if not isinstance(value, str):
                self._set(name, _checks.integer(name, value, least))
            elif value not in words:
                raise ValueError(
                    f"unknown {name} {value!r}; choose {', '.join(map(repr, words))} or an integer"
                )
        if self.scan_range is not None:
            self._set("scan_range", _checks.pair("scan_range", self.scan_range))
        self.runtime()

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def runtime(self) -> Runtime:
        return Runtime.from_options(self.n_jobs, self.progress, self.executor)
