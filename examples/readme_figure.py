"""Draw the README's picture: simulated daily readings that wander, with three real changes.

    python examples/readme_figure.py docs/segments.png

Needs pandas and matplotlib.
"""

import argparse

import numpy as np
import pandas as pd
from matplotlib import pyplot
from scipy.signal import lfilter

import cbpgraph as cbp


def readings() -> pd.DataFrame:
    """Three AR(1) series with coefficient 0.7, which change on rows 400, 750 and 1100."""
    shocks = np.random.default_rng(1).normal(size=(1461, 3))
    shocks[1100:, 2] *= 3  # the last change is one of spread alone
    values = lfilter([1], [1, -0.7], shocks, axis=0)
    values[400:, 0] += 4
    values[750:, 1] -= 4
    days = pd.date_range("2021-01-01", periods=len(values), name="date")
    return pd.DataFrame(values, days, ["temperature", "pressure", "flow"])


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw the README's picture.")
    parser.add_argument("file", help="where to save the picture")
    file = parser.parse_args().file
    data = readings()
    result = cbp.segment(data, alpha=0.01)
    print(result)

    figure, ax = pyplot.subplots(figsize=(9, 3.6), layout="constrained")
    result.plot(data, ax=ax)
    figure.savefig(file, dpi=90)


if __name__ == "__main__":
    main()
