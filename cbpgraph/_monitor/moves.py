"""What moved, in the user's own units."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cbpgraph._baseline.wild import clipped
from cbpgraph._monitor.features import Feature
from cbpgraph._monitor.rows import Rows
from cbpgraph._monitor.schema import NODE_BITS, node_number
from cbpgraph._monitor.watch import Watch
from cbpgraph._util.types import Floats

_NEARLY = 0.7  # of its limit, for a column to be named in an alarm of the kernel or neighbours
_STANDS_OUT = 4.0  # standard errors, for a node's degree to be named


class Move(NamedTuple):
    """The fields of an alarm that have these names."""

    kind: str
    columns: tuple[Any, ...] = ()
    before: float | None = None
    after: float | None = None


class Moves:
    """The newest `length` of the `recent` rows, against the reference."""

    def __init__(self, watch: Watch, recent: Rows, length: int) -> None:
        self._watch, self._rows = watch, recent[-length:]
        if watch.width:
            self._after = watch.inputs(recent[-length - watch.forecast.lag :])[0][-length:]

    def of(self, feature: Feature) -> Move:
        """A step in a level moves other features too, and is named in their place."""
        watch = self._watch
        if watch.schema.kind == "networks" and (move := self._node()):
            return move
        if feature.inputs[0] >= watch.width and (found := watch.nearest()) and found[1] > _NEARLY:
            feature = found[0]
        own = feature.inputs
        columns = own if own[0] < watch.width else range(watch.width)
        steps = {j: self._step(j) for j in columns}
        binary = (
            feature.kind in ("spread", "shape")
            and len(np.unique(_known(watch.columns[:, own[0]]))) == 2
        )
        if feature.kind == "level" or binary or max(steps.values(), default=0) > 1:
            return self.level(max(steps, key=steps.__getitem__))
        if own[0] >= watch.width:
            return Move("distribution")
        names = tuple(watch.schema.names[j] for j in own)
        sides = [_known(table[:, list(own)]) for table in (watch.columns, self._after)]
        if feature.kind == "shape" or min(map(len, sides)) < 3:
            return Move(feature.kind, names)
        return Move(feature.kind, names, *(_MEASURES[feature.kind](side) for side in sides))

    def level(self, j: int) -> Move:
        """The mean that was expected of these rows, and the mean that they have."""
        watch = self._watch
        values = watch.forecast.scaled(watch.schema.split(self._rows.values)[0])[:, j]
        expected = _mean(values - self._after[:, j])
        means = expected + np.array([_mean(watch.columns[:, j]), _mean(self._after[:, j])])
        with np.errstate(over="ignore"):
            before, after = (np.exp(means) if j in watch.forecast.logged else means).tolist()
        return Move("level", (watch.schema.names[j],), before, after)

    def _step(self, j: int) -> float:
        """The move of a column's mean, over the larger spread of its two sides."""
        before, after = (_known(table[:, [j]]) for table in (self._watch.columns, self._after))
        if min(len(before), len(after)) < 2:
            return 0
        return abs(_mean(after) - _mean(before)) / (max(_spread(before), _spread(after)) + 1e-300)

    def _node(self) -> Move | None:
        """The node whose degree moved most, if it clearly did."""
        watch = self._watch
        sides = watch.reference.values[-512:], self._rows.values
        tails = np.concatenate([arcs for side in sides for arcs, _ in side]) >> NODE_BITS
        if not len(tails):
            return None
        nodes, places = np.unique(tails, return_inverse=True)
        networks = [*sides[0], *sides[1]]
        degrees = np.zeros((len(networks), len(nodes)))
        rows = np.repeat(np.arange(len(networks)), [len(arcs) for arcs, _ in networks])
        np.add.at(degrees, (rows, places), np.concatenate([weights for _, weights in networks]))
        before, after = np.split(degrees, [len(sides[0])])
        inflation = len(watch.reference) / np.median(watch.limits.effective)
        error = degrees.std(axis=0) * np.sqrt(min(1, inflation / len(after)))
        steps = np.abs(after.mean(axis=0) - before.mean(axis=0)) / (error + 1e-300)
        if steps[j := steps.argmax()] < _STANDS_OUT:
            return None
        named = {node_number(label): label for label in watch.schema.nodes}
        name = f"node {named.get(int(nodes[j]), '(new)' if named else nodes[j])}"
        return Move("degree", (name,), float(before[:, j].mean()), float(after[:, j].mean()))


def _known(table: Floats) -> Floats:
    table = table.reshape(len(table), -1)
    table = table[~np.isnan(table).any(axis=1)]
    return clipped(table) if len(table) else table


def _mean(values: Floats) -> float:
    known = _known(values)
    return float(np.sum(known / len(known))) if len(known) else 0.0


def _spread(table: Floats) -> float:
    unit = np.abs(table).max() or 1
    return float(np.std(table / unit) * unit)


def _correlation(table: Floats) -> float:
    first, second = ((c - _mean(c)) / (_spread(c) or 1) for c in table.T)
    return float(np.mean(first * second))


_MEASURES = {
    "spread": _spread,
    "roughness": lambda table: _mean(np.abs(np.diff(table, axis=0))),
    "correlation": _correlation,
}
