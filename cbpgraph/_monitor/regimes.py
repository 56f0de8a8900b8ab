"""The course of a stream: learn a regime, watch it, fit it again as it grows, and start over."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cbpgraph import _tuning
from cbpgraph._monitor.alarm import Alarm
from cbpgraph._monitor.moves import Move, Moves
from cbpgraph._monitor.offline import Offline
from cbpgraph._monitor.rows import Rows
from cbpgraph._monitor.state import State
from cbpgraph._monitor.watch import REPLAYED, IncompleteError, Watch

_KEPT = 2048, 8192  # the least and the most rows that a reference grows to
_CELLS = 1 << 20  # that it grows to, between those
_BATCH = 1 << 16  # cells that are scanned at a time
_PARTS = 64  # of the recent rows, before they are joined
_PUT_OFF = 16  # rows, of a fit that falls due
_CYCLES = 3  # of a known season that are learnt


class Regimes:
    """Takes rows that have been checked. The `state` is replaced and never altered."""

    def __init__(self, state: State) -> None:
        self.state = state
        self._watch: Watch | None = None

    def _set(self, **changes: Any) -> None:
        self.state = replace(self.state, **changes)

    @property
    def watch(self) -> Watch | None:
        """The scan of the rows so far, or None while learning."""
        state = self.state
        if self._watch is None and not state.learning:
            watch = Watch(state.reference, state.terms, state.schema, state.settings)
            list(watch.crossings(self._scanned()))
            self._watch = watch
        return self._watch

    @property
    def is_bare(self) -> bool:
        """Whether a row is one number, and all else that its scan needs is known in advance."""
        schema, watch = self.state.schema, self.watch
        if not schema.has_columns or len(schema.labels) > 1 or schema.levels:
            return False
        timed = schema.even or not self.state.terms
        return timed and (watch is None or (watch.learnt.shape[1] == 1 and not watch.forecast.lag))

    @property
    def capacity(self) -> int:
        """The most rows in a reference."""
        state, (least, most) = self.state, _KEPT
        if state.schema.kind != "table":
            return max(state.size, least)
        return max(state.size, min(max(least, _CELLS // len(state.schema.names)), most))

    @property
    def to_learn(self) -> int:
        """The rows of a new regime that are enough, unless they are too dependent."""
        state = self.state
        longest = max((p for own in state.terms.values() for p in own.periods), default=0)
        cycle = longest / state.schema.step
        cycle = cycle if isinstance(state.settings.season, str | None) else state.settings.season
        weights = len(state.schema.covariates) + sum(len(own) for _, own in state.schema.levels)
        return min(state.size, max(_tuning.RELEARNT, math.ceil(_CYCLES * cycle), 3 * weights))

    def take(self, rows: Rows) -> list[Alarm]:
        alarms: list[Alarm | None] = []
        batch = _BATCH // max(16, len(self.state.schema.labels)) + 1
        while len(rows):
            part = rows[: min(self.state.due - self.state.age, batch)]
            done, watch = 0, self.watch
            for stop in watch.crossings(part) if watch else ():
                self.keep(part[done:stop])
                done = stop
                alarms.append(self.judge())
                if self.state.learning:
                    break
            else:
                self.keep(part[done:])
                done = len(part)
            alarms.append(self.advance())
            rows = rows[done:]
        return [alarm for alarm in alarms if alarm]

    def keep(self, rows: Rows) -> None:
        """Remember rows that have been scanned."""
        recent = self.state.recent
        self._set(recent=(*recent, rows), age=self.state.age + len(rows))
        if len(recent) > _PARTS or sum(map(len, recent[1:])) + len(rows) > REPLAYED:
            self.trim()

    def trim(self) -> None:
        """Forget the rows that no fit will need."""
        self._set(recent=(Rows.joined([self._newest(self.capacity + REPLAYED)]),))

    def _scanned(self) -> Rows:
        """The rows since the reference, as far back as they can matter."""
        rows = self._newest(REPLAYED)
        return rows[rows.numbers > self.state.reference.numbers[-1]]

    def _newest(self, count: int) -> Rows:
        return Rows.joined([part[-count:] for part in self.state.recent])[-count:]

    def judge(self) -> Alarm | None:
        """The newest row has crossed a limit. A change that is not wanted raises no alarm: the
        watch goes on, in case it becomes one that is, until there is enough of it to learn."""
        watch, wanted = self.watch, self.state.settings.wanted
        assert watch is not None
        recent, crossed = self._scanned(), watch.crossed()
        for feature, sign, length in crossed:
            if wanted.by_level and not (feature.kind == "level" and wanted.admits(0, sign)):
                continue
            move = Moves(watch, recent, length).of(feature)
            if not wanted.by_level or wanted.admits(move.before or 0, move.after or 0):
                self._start(recent[:0])
                return _alarm(recent[-length:], feature.view, move)
        if (length := crossed[0][2]) >= _tuning.RELEARNT:
            self._start(recent[-length + _PUT_OFF :])
        return None

    def _start(self, rows: Rows) -> None:
        """Begin to learn a regime, from these rows of it."""
        known, self._watch = Rows.joined([self.state.reference[:1]]), None
        due = max(self.to_learn, len(rows) + 1)
        self._set(learning=True, reference=known, recent=(rows,), age=len(rows), due=due)

    def advance(self) -> Alarm | None:
        """Do what is due."""
        state = self.state
        if state.age < state.due:
            return None
        try:
            if state.learning:
                return self._conclude()
            self._grow()
        except IncompleteError:
            self.state, self._watch = replace(state, due=state.age + self.to_learn), None
        return None

    def _grow(self) -> None:
        state = self.state
        assert self.watch is not None
        if self.watch.scanner.crossed:
            self._set(due=state.age + _PUT_OFF)
            return
        # The newest rows stay out, since they may hold a change that has yet to show.
        fresh = min(state.age // 6, REPLAYED)
        self._fit(self._newest(self.capacity + fresh)[:-fresh])

    def _conclude(self) -> Alarm | None:
        """End the learning, unless its rows hold a further change or are too few."""
        offline = self.offline(rows := self._newest(self.capacity))
        result = offline.segmentation(_tuning.RELEARNT_ALPHA)
        if len(result.change_points):
            after = offline.rows[result.change_points[0] :]
            move = offline.first_move(result)
            self._start(after)
            return move and _alarm(after, result.views[0], move)
        self.begin(rows)
        return None

    def begin(self, rows: Rows) -> int:
        """Watch against these rows if they are enough. Returns how many would be."""
        before = self.state
        watch = self._fit(rows)
        effective = watch.limits.effective
        typical = np.median(effective[watch.levels] if watch.levels.any() else effective)
        needed = math.ceil(len(rows) * _tuning.LEAST_EFFECTIVE / typical)
        if needed > len(rows):
            self.state, self._watch = replace(before, due=before.age + len(rows) // 2), None
        return needed

    def resume(self, rows: Rows) -> None:
        """Go on from the rows after a change, which may be too few to watch against."""
        self._start(rows)
        if len(rows) >= self.to_learn:
            self.begin(rows)

    def offline(self, rows: Rows) -> Offline:
        """Until a regime is as long as the first reference, it keeps the last one's baseline."""
        state = self.state
        known = state.terms if state.learning or len(rows) < state.size else {}
        return Offline(rows, state.schema, state.settings, known)

    def _fit(self, reference: Rows) -> Watch:
        terms, age = self.offline(reference).terms(), self.state.age
        # A baseline goes stale. Anything else has less to gain from a fit, the older it is.
        wait = min(age, self.capacity) // 2 if terms else age
        self._watch = None
        self._set(learning=False, reference=Rows.joined([reference]), terms=terms, due=age + wait)
        watch = self.watch
        assert watch is not None
        return watch


def _alarm(rows: Rows, view: str, move: Move) -> Alarm:
    """For a change that began with these rows, the last of which is the newest."""
    return Alarm(
        at=int(rows.numbers[-1]),
        location=int(rows.numbers[0]),
        at_time=rows.labels[-1],
        location_time=rows.labels[0],
        view=view,
        **move._asdict(),
    )
