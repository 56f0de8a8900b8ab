"""When did the pattern of phone calls at MIT change? Each day's network is one observation.

    python examples/mit_networks.py DATA_FOLDER [--plot FILE]

DATA_FOLDER holds mit_calls.csv, with the columns date, source and target: who called whom among
96 people on each of 232 days. The data is from the Reality Mining study (Eagle and Pentland 2006),
as distributed in allenkei/CPDstergm (GPL-3). Needs pandas, and matplotlib for --plot.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import cbpgraph as cbp


def daily_networks(file: Path) -> pd.Series:
    """An adjacency matrix for every day from the first to the last, indexed by date."""
    calls = pd.read_csv(file, parse_dates=["date"])
    days = pd.date_range(calls["date"].min(), calls["date"].max(), name="date")
    day = days.get_indexer(pd.Index(calls["date"]))
    source, target = calls["source"].to_numpy(), calls["target"].to_numpy()
    people = max(source.max(), target.max()) + 1
    called = np.zeros((len(days), people, people), bool)
    called[day, source, target] = called[day, target, source] = True
    return pd.Series(list(called), index=days)


def main() -> None:
    parser = argparse.ArgumentParser(description="Changes in daily networks of phone calls.")
    parser.add_argument("folder", type=Path, help="the folder that holds mit_calls.csv")
    parser.add_argument("--plot", metavar="FILE", help="save a picture of the segments")
    arguments = parser.parse_args()
    networks = daily_networks(arguments.folder / "mit_calls.csv")

    # By default two networks are as far apart as the number of edges in which they differ, and
    # the likeness of nearby days is estimated and allowed for.
    best = cbp.change_point(networks)
    print(f"One change, defaults:     {best.time:%Y-%m-%d}, p = {best.pvalue:.2g}")

    # The test of Chen (2019): a minimum spanning tree, permuted in blocks of a given size.
    paper = cbp.change_point(
        networks, graph="mst", k=1, statistic="original", block_size=8, exclusion=0, pvalue="skew"
    )
    print(f"One change, paper's test: {paper.time:%Y-%m-%d}, p = {paper.pvalue:.2g}")

    print(f"\nThe changes that can be confirmed:\n{cbp.segment(networks)}")

    result = cbp.partition(networks)
    print(f"\nThe best description:\n{result}")
    for change in result.explain(networks).changes:
        print(f"{change.time:%Y-%m-%d}: {change.describe(top=2)}")
    if arguments.plot:
        from matplotlib import pyplot

        result.plot(networks)
        pyplot.savefig(arguments.plot)


if __name__ == "__main__":
    main()
