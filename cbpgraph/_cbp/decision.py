"""A p-value that is just accurate enough to compare with a level."""

from cbpgraph._cbp.outcome import Peak
from cbpgraph._cbp.test import Test


def judge(test: Test, level: float) -> tuple[float, float, Peak]:
    """The p-value, its floor, and the peak."""
    test = Test(test.graph, test.design, test.joint.runtime, level)
    return test.outcome.pvalue, test.outcome.floor, test.peak
