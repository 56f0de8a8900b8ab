"""The dependence of one series, given the changes that the search proposes."""

from __future__ import annotations

from functools import cached_property

from cbpgraph._dependence.memory import Memory
from cbpgraph._dependence.spells import mean_spell
from cbpgraph._ext.memory import Gauge
from cbpgraph._graphs import Embedding
from cbpgraph._util.types import Ints

_LEAST_EFFECTIVE = 16  # two independent observations for each of the fewest blocks


class Estimate:
    """`sure` are the changes, and `window` is the length of the runs that the nodes stand for."""

    def __init__(self, embedding: Embedding, sure: Ints, window: int) -> None:
        self._embedding, self._n = embedding, embedding.n
        spell = mean_spell(embedding)
        self.sure = sure[:0] if spell else sure  # The steps of a chain are its dependence.
        # What the series has by construction: a moving sum of w rows loses w / 3.
        self.floor = max(spell, (window - 1) / 3)
        self.gauge = Gauge(embedding.sums, self.sure, self.floor)

    @cached_property
    def whole(self) -> Memory:
        """The memory of the whole series, given the sure changes and the best single one."""
        n = self._n
        best = self._embedding.best_split(0, n, max(2, n // 20))
        return Memory(**self.gauge.whole(best))

    @property
    def effective_size(self) -> float:
        return self._n / self.whole.inflation

    @property
    def is_local(self) -> bool:
        return self.effective_size >= min(_LEAST_EFFECTIVE, self._n / 3)

    def around(self, start: int, cut: int, stop: int, reach: int, given: Ints) -> Memory:
        """The memory of a stretch with a change at `cut`, as far as blocks of `reach` show it."""
        gauge = Gauge(self._embedding.sums, given, self.floor)
        return Memory(**gauge.around(start, cut, stop, reach))
