"""Runs of observations, and their outlines."""

import numpy as np
import pytest

from cbpgraph._graphs.runs import Runs
from cbpgraph._input import prepare
from cbpgraph._util.runtime import Runtime


def outline(x, length, starts):
    observations = prepare(x, metric="euclidean").observations
    return Runs(observations, length).outline(starts, Runtime()).vectors


@pytest.mark.parametrize(("width", "length"), [(1, 20), (1, 75), (3, 64), (50, 10)])
def test_an_outline_loses_only_what_varies_within_its_pieces(width, length):
    x, starts = np.random.default_rng(0).normal(size=(300, width)), np.array([0, 7, 300 - length])
    for start, row in zip(starts, outline(x, length, starts), strict=True):
        count = len(row) // width
        pieces = np.split(x[start : start + length], np.arange(1, count) * length // count)
        assert count == min(length, 32, max(4, 128 // width))
        expected = [piece.mean(axis=0) * np.sqrt(len(piece)) for piece in pieces]
        assert row == pytest.approx(np.ravel(expected), abs=1e-6)
