"""How often `explain` names first the one column that changed, and how often it blames none."""

import harness  # isort: skip
from dataclasses import replace

import numpy as np
from processes import arma

import cbpgraph as cbp

ROWS, COLUMNS, CHANGE = 300, 500, 150


def steady(rho):
    """AR(1) columns of unit variance."""
    return lambda rng, n, d: arma([rho])(rng, n, d) * np.sqrt(1 - rho**2)


def walks(rng, n, d):
    return rng.standard_normal((n, d)).cumsum(axis=0)


def beside(slow):
    """Independent columns, of which the last five are slow instead. Those never change."""
    return lambda rng, n, d: np.column_stack([steady(0)(rng, n, d - 5), slow(rng, n, 5)])


NOISES = {
    "independent": steady(0),
    "AR(1) 0.5": steady(0.5),
    "beside five AR(1) 0.95": beside(steady(0.95)),
    "beside five random walks": beside(walks),
}
# The shift and the factor, applied to one column from CHANGE on.
MOVES = {"level +1": (1, 1), "level +4": (4, 1), "spread x2": (0, 2), "none": (0, 1)}
CELLS = {f"{move}, {noise}": (MOVES[move], NOISES[noise]) for move in MOVES for noise in NOISES}


def measure(label, args):
    (shift, factor), noise = CELLS[label]
    rows = []
    for rng in harness.generators(args, label):
        x, column = noise(rng, ROWS, COLUMNS), rng.integers(COLUMNS - 5)
        x[CHANGE:, column] = factor * x[CHANGE:, column] + shift
        result = cbp.change_point(x, n_jobs=1)
        (given,) = replace(result, location=CHANGE).explain(x).changes
        (located,) = result.explain(x).changes
        named = [change.findings[0].column == column for change in (given, located)]
        rows.append([*named, result.pvalue <= 0.05, given.note is None])
    shares = np.mean(rows, axis=0).tolist()
    return [np.nan, np.nan, *shares[2:]] if (shift, factor) == MOVES["none"] else shares


if __name__ == "__main__":
    header = [
        f"Change in one of {COLUMNS} columns",
        "named first at the true location",
        "at change_point's location",
        "change_point significant",
        "some column stands out",
    ]
    harness.table(header, measure, CELLS, harness.parser(__doc__, 100).parse_args())
