"""A monitor's options, once checked."""

from __future__ import annotations

from dataclasses import dataclass

from cbpgraph._graphs.view import VIEWS
from cbpgraph._input import metrics
from cbpgraph._monitor.schema import Schema
from cbpgraph._segment.wanted import Filter


@dataclass(frozen=True, kw_only=True)
class Settings:
    run_length: float
    views: str | tuple[str, ...]
    trend: str | None
    season: float | str | None
    transform: str | None
    direction: str
    min_effect: float | None
    seed: int

    @property
    def wanted(self) -> Filter:
        return Filter(self.direction, self.min_effect)

    def views_of(self, schema: Schema) -> tuple[str, ...]:
        """The views to watch. Raises if the rows lack what an option needs."""
        width = len(schema.names) if schema.has_columns else 0
        lacking = {"pairs"} if width == 1 else set() if width else {"columns", "pairs", "dynamics"}
        if self.views == "auto":
            # In one column, the scores already say how near a value is to the others.
            lacking |= {"neighbours"} if width == 1 else set()
            views = tuple(view for view in VIEWS if view not in lacking)
        elif lacking := lacking & set(views := tuple(self.views)):
            raise ValueError(
                f"views={views} cannot be had: {' and '.join(map(repr, sorted(lacking)))} need "
                f"{metrics.DENSE} (pairs, with two columns)"
            )
        if self.wanted.by_level and "columns" not in views:
            raise ValueError(
                "direction and min_effect are about levels, and need the view 'columns' of "
                + metrics.DENSE
            )
        return views
