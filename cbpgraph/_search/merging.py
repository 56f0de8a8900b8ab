"""One list of changes from the proposals of several views."""

from __future__ import annotations

from bisect import bisect, insort
from collections.abc import Callable, Iterable, Sequence

from cbpgraph import _tuning
from cbpgraph._search.proposals import Proposal
from cbpgraph._search.pruning import LOG_PAID


def is_claimed(proposal: Proposal, cuts: Sequence[int]) -> bool:
    """Whether one of the sorted `cuts` is the same change."""
    i = bisect(cuts, proposal.cut)
    return any(proposal.stands_for(cut) for cut in cuts[max(i - 1, 0) : i + 1])


def _doubt(proposal: Proposal) -> tuple[float, float]:
    """Neighbours blur a place, and give way to any view that has paid, unless far surer."""
    price = proposal.log_price
    if proposal.search.view.graph is None:
        return price, price
    return max(price, min(LOG_PAID, price / _tuning.PEERS)), price


def merge(
    proposals: Iterable[Proposal],
    least: int,
    accept: Callable[[Proposal], bool] = lambda _: True,
    cuts: Iterable[int] = (),
) -> list[Proposal]:
    """Offer the proposals to `accept`, surest first, unless a cut stands for that change already.

    So each change is placed by the view that sees it best. Cuts stay `least` rows apart.
    """
    cuts, taken = sorted(cuts), []
    for proposal in sorted(proposals, key=_doubt):
        crowded = bisect(cuts, proposal.cut - least) < bisect(cuts, proposal.cut + least - 1)
        if not (crowded or is_claimed(proposal, cuts)) and accept(proposal):
            insort(cuts, proposal.cut)
            taken.append(proposal)
    return sorted(taken, key=lambda proposal: proposal.cut)
