"""The public class: it checks what it is given, and undoes whatever fails midway."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from cbpgraph import _tuning
from cbpgraph._baseline.record import Removed
from cbpgraph._monitor.alarm import Alarm
from cbpgraph._monitor.regimes import Regimes
from cbpgraph._monitor.rows import Rows
from cbpgraph._monitor.schema import Schema
from cbpgraph._monitor.settings import Settings
from cbpgraph._monitor.state import State
from cbpgraph._results.analysed import named_columns
from cbpgraph._segment.options import Options
from cbpgraph._segment.wanted import Filter
from cbpgraph._util import checks, display
from cbpgraph._util.blas import single_threaded
from cbpgraph._util.types import Floats, Seed
from cbpgraph._util.warn import NonLocalDependenceWarning, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHORTEST_RUN = 100
_HELD = 2048  # bare numbers that `update` scans before it files them as rows
_BARE = {float, int, np.float64, np.float32, np.int64, np.int32}


class Monitor:
    """Watch a stream for changes from `reference`, with a false alarm every `run_length` rows.

    That is the mean, and it errs on the long side. `reference` is anything that `segment` takes,
    or dicts, but no distance matrix or graph. The other options mean what they do there. After an
    alarm the monitor is `learning` the new regime, and then goes on.
    """

    @single_threaded()
    def __init__(
        self,
        reference: Any,
        run_length: float = 10_000,
        *,
        views: str | Sequence[str] = "auto",
        metric: Any = "auto",
        trend: str | None = "auto",
        season: float | str | None = "auto",
        transform: str | None = "auto",
        covariates: Any = None,
        direction: str = "both",
        min_effect: float | None = None,
        nan_policy: str = "raise",
        rng: Seed = 0,
    ) -> None:
        options, wanted = Options.among(locals()), Filter.checked(direction, min_effect)
        settings = Settings(
            run_length=_run_length(run_length),
            views=options.views,
            trend=trend,
            season=options.season,
            transform=transform,
            direction=wanted.direction,
            min_effect=wanted.min_effect,
            seed=checks.seed(rng),
        )
        reference = list(reference) if hasattr(reference, "__next__") else reference
        schema = Schema.of(reference, metric, nan_policy, covariates)
        settings.views_of(schema)
        rows, kept, _ = schema.read(reference, covariates if schema.apart else None, 0, -1)
        n, time, rows = len(rows), float(rows.times[-1]), rows[kept]
        if len(rows) < _tuning.LEAST_REFERENCE:
            raise ValueError(
                f"the reference has {display.counted(len(rows), 'usable row')}, and needs at least "
                f"{_tuning.LEAST_REFERENCE}; more if they depend on each other"
            )
        size = len(rows)
        state = State(
            schema=schema,
            settings=settings,
            size=size,
            n=n,
            time=time,
            learning=True,
            age=size,
            due=size,
            reference=rows[:1],
            recent=(rows,),
        )
        self._enter(state)
        self._learn(rows)

    def _enter(self, state: State) -> None:
        self._regimes = Regimes(state)
        self._held: list[float] = []
        self._room = 0  # for more of those, which `_push` scans
        self._least = 0.0  # Each must be above this.
        self._push: Callable[[float], bool]

    def _learn(self, rows: Rows) -> None:
        regimes = self._regimes
        offline = regimes.offline(rows)
        result = offline.segmentation(_tuning.REFERENCE_ALPHA)
        if len(cuts := offline.rows.numbers[result.change_points]):
            regimes.state = replace(regimes.state, terms=offline.terms())
            regimes.resume(after := rows[rows.numbers >= cuts[-1]])
            warn(
                f"the reference holds a change, at row {display.listed([*map(str, cuts)])}; only "
                f"the {len(after):,} rows after that are used"
                + ", and the monitor is learning until it has more"
                * self.learning
            )
        elif (needed := regimes.begin(rows)) > len(rows):
            raise ValueError(
                f"the reference is too short for its dependence: its {len(rows):,} rows are worth "
                f"about {len(rows) * _tuning.LEAST_EFFECTIVE / needed:.0f} independent ones, and "
                f"{_tuning.LEAST_EFFECTIVE} are needed. Give it {2 * needed:,} rows or more; if it "
                'wanders with no level to return to, pass trend="difference"'
            )
        if watch := regimes.watch:
            slow = watch.levels & (watch.limits.effective < _tuning.LEAST_EFFECTIVE)
            names = [watch.schema.names[watch.features[f].inputs[0]] for f in np.flatnonzero(slow)]
            if names:
                warn(
                    f"the reference has too few independent values of {named_columns(names)}, "
                    "whose level may move far with no alarm until more rows have been learnt",
                    NonLocalDependenceWarning,
                )

    def update(self, row: Any, *, time: Any = None, covariates: Any = None) -> Alarm | None:
        """Take the next row, and return the alarm that it raises, if any.

        A row is a number, an array, a dict, a pandas row, a network or an object. `time` is its
        index label, unless it holds one. A bad row raises an error, and changes nothing.
        """
        value = row[0] if type(row) is np.ndarray and row.shape == (1,) else row
        if type(value) in _BARE and time is covariates is None:
            if not self._room:
                self._make_room()
            if self._room and self._least < value < 1e30:
                self._held.append(value)
                self._room -= 1
                if not (crossed := self._push(value)) and self._room:
                    return None
                return self._guarded(self._settle, crossed)
        schema = self._regimes.state.schema
        if covariates is not None:
            covariates = (schema.apart or schema).one(covariates)
        alarms = self._guarded(self._take, schema.one(row, time), covariates)
        return alarms[0] if alarms else None

    def extend(self, rows: Any, *, covariates: Any = None) -> list[Alarm]:
        """Take the next rows, in any form that the reference could have, and return their alarms.

        They are those that `update` would give. If any row is bad, none is taken.
        """
        return self._guarded(self._take, rows, covariates)

    def _guarded(self, work: Callable[..., Any], *arguments: Any) -> Any:
        self._file()
        before, self._room = self._regimes.state, 0
        try:
            return work(*arguments)
        except BaseException:
            if self._regimes.state is not before:
                self._enter(before)
            raise

    def _make_room(self) -> None:
        """Let `update` take bare numbers with as little work as can be, until something is due."""
        if not self._regimes.is_bare:
            return
        state, watch = self._regimes.state, self._regimes.watch
        room = min(state.due - state.age, _HELD)
        self._push = watch.pusher(self._times(room)) if watch else lambda value: False
        logs = state.settings.transform == "log" or any(own.log for own in state.terms.values())
        self._least = 0 if logs else -1e30
        self._room = room

    def _times(self, count: int) -> Floats:
        state = self._regimes.state
        return state.time + state.schema.step * np.arange(1, count + 1)

    def _file(self) -> None:
        """Bring the state up to date with the numbers that were only scanned."""
        if count := len(self._held):
            regimes, state = self._regimes, self._regimes.state
            numbers, values = np.arange(state.n, state.n + count), np.array(self._held, float)
            times = self._times(count)
            regimes.keep(Rows(numbers, times, np.full(count, None), values[:, None]))
            regimes.state = replace(regimes.state, n=state.n + count, time=float(times[-1]))
            self._held = []

    def _settle(self, crossed: bool) -> Alarm | None:
        return (self._regimes.judge() if crossed else None) or self._regimes.advance()

    def _take(self, data: Any, covariates: Any) -> list[Alarm]:
        state = self._regimes.state
        schema, settings = state.schema, state.settings
        rows, kept, timed = schema.read(data, covariates, state.n, state.time, state.reference)
        if not len(rows):
            return []
        if not (timed or schema.even) and any(
            own.line or own.periods for own in state.terms.values()
        ):
            raise ValueError(
                f"row {state.n} needs a time like the reference's, whose rows are unevenly spaced "
                "and have a trend or a season; give it in the row, or as time="
            )
        for row in np.flatnonzero(np.diff(rows.times, prepend=state.time) < 0)[:1]:
            warn(f"row {state.n + row} is earlier than the one before it, and was taken as it came")
        if settings.transform == "log":
            low = (schema.split(rows.values)[0] <= 0) & ~schema.indicators
            for row, j in np.argwhere(low)[:1]:
                raise ValueError(
                    f'transform="log" needs positive values, and row {state.n + row}, column '
                    f"{schema.names[j]!r} is not"
                )
        self._regimes.state = replace(state, n=state.n + len(rows), time=float(rows.times[-1]))
        return self._regimes.take(rows if kept.all() else rows[kept])

    @property
    def n(self) -> int:
        """The rows so far, with the reference's: the number of the next."""
        return self._regimes.state.n + len(self._held)

    @property
    def learning(self) -> bool:
        """Whether it is learning a new regime. A change meanwhile is reported when that ends."""
        return self._regimes.state.learning

    @property
    def run_length(self) -> float:
        return self._regimes.state.settings.run_length

    @property
    def views(self) -> tuple[str, ...]:
        """The views that are watched."""
        state, watch = self._regimes.state, self._regimes.watch
        views = state.settings.views_of(state.schema)
        return tuple(v for v in views if not watch or any(f.view == v for f in watch.features))

    @property
    def removed(self) -> tuple[Removed, ...]:
        """The trend and the periods, in steps of the times, that are taken out of each column."""
        state = self._regimes.state
        schema, walk = state.schema, "difference" if state.settings.trend == "difference" else None
        found = (
            Removed(
                schema.names[j] if schema.has_columns else None,
                walk or ("linear" if own.line else None),
                tuple(round(period / schema.step, 2) for period in own.periods),
            )
            for j, own in sorted(state.terms.items())
        )
        return tuple(own for own in found if own.trend or own.periods)

    def plot(self, data: Any, alarms: Sequence[Alarm], ax: Axes | None = None) -> Axes:
        """Plot `alarms` over `data`: the newest rows of the stream, as far back as you like."""
        from cbpgraph._monitor import plot

        return plot.draw(self._regimes.state.schema, self.n, data, alarms, ax)

    def __repr__(self) -> str:
        state = self._regimes.state
        doing = f"watching {', '.join(self.views)} against {len(state.reference):,} rows"
        if state.learning:
            doing = (
                f"learning a new regime for {display.counted(state.due - state.age, 'more row')}"
            )
        notes = [f"Monitor: {self.n:,} rows so far, run_length={self.run_length:,.0f}; {doing}"]
        for what, columns in (
            ("Takes logs of", [state.schema.names[j] for j, own in state.terms.items() if own.log]),
            ("Removes a trend from", [own.column for own in self.removed if own.trend]),
            ("Removes a season from", [own.column for own in self.removed if own.periods]),
        ):
            if columns:
                named = named_columns(columns) if state.schema.has_columns else "the distances"
                notes.append(f"{what} {named}.")
        return "\n".join(notes)

    def _stored(self) -> dict[str, Any]:
        self._file()
        self._regimes.trim()
        return self._regimes.state.plain()

    @classmethod
    def _restored(cls, **values: Any) -> Monitor:
        monitor = cls.__new__(cls)
        monitor._enter(State.restored(values))
        return monitor


def _run_length(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"run_length must be a number of rows, got {value!r}")
    if not _SHORTEST_RUN <= float(value) < math.inf:
        raise ValueError(f"run_length must be at least {_SHORTEST_RUN}, and finite; got {value}")
    return int(float(value)) if float(value).is_integer() else float(value)
