"""A p-value that is just accurate enough to compare with a level, however small that is."""

import math
import sys
from typing import NamedTuple

from cbpgraph._cbp.scan import Peak
from cbpgraph._cbp.test import Test

_WEIGHTED_SHARE = 0.65
_EXCEEDANCES = 10
_MOST_RESAMPLES = 1_000_000
_RESAMPLING_STEPS = 200_000_000


class Decision(NamedTuple):
    """`floor` is the least p-value that the resamples could give, or 0 for a formula."""

    pvalue: float
    floor: float
    peak: Peak


def judge(test: Test, level: float) -> Decision:
    """Test at `level`.

    This far out, the weighted count has a much longer tail than the difference, and would set a
    threshold for their maximum that hides changes of spread. So each gets its share of the level.
    """
    if test.design.statistic != "max":
        return _decide(test, level, 1)
    parts = zip(test.halves(), (_WEIGHTED_SHARE, 1 - _WEIGHTED_SHARE), strict=True)
    (first, share), (second, rest) = sorted(parts, key=lambda pair: pair[0].analytic_log_pvalue)
    best = _decide(first, level, share)
    return best if best.pvalue <= level else min(best, _decide(second, level, rest))


def _decide(test: Test, level: float, share: float) -> Decision:
    design, level = test.design, level * share
    size = min(math.ceil(_EXCEEDANCES / level), _MOST_RESAMPLES)
    if design.pvalue == "permutation":
        size, enough = max(size, design.n_resamples), 5 * _EXCEEDANCES
    else:
        analytic = max(math.exp(test.analytic_log_pvalue), sys.float_info.min)
        # Resample only near the threshold. With few blocks the formulas can be far too cautious.
        doubt = (level / 2, 2 * level) if test.analytic_is_accurate else (level / 20, 0.5)
        size, enough = min(size, _RESAMPLING_STEPS // test.resample_steps), _EXCEEDANCES
        if design.pvalue != "auto" or not doubt[0] < analytic < doubt[1] or size * level < 2:
            return Decision(min(1.0, analytic / share), 0.0, test.peak)
    pvalue = test.resampled_pvalue(size, enough)
    return Decision(min(1.0, pvalue / share), 1 / (size + 1) / share, test.peak)
