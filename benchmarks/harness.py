"""What the simulation benchmarks share. Import it before NumPy, to keep each worker on one core."""

import os

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import argparse  # noqa: E402
import re  # noqa: E402
import warnings  # noqa: E402
import zlib  # noqa: E402
from concurrent.futures import ProcessPoolExecutor  # noqa: E402

import numpy as np  # noqa: E402

import cbpgraph  # noqa: E402

warnings.simplefilter("ignore", cbpgraph.NonLocalDependenceWarning)


def parser(description, runs):
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("--runs", type=int, default=runs, help="series a cell")
    arguments.add_argument("--seed", type=int, default=2026)
    arguments.add_argument("--only", default="", help="a regular expression that picks cells")
    return arguments


def generators(args, label):
    """One generator a run. A cell gets the same series in every benchmark."""
    key = zlib.crc32(label.encode())
    return (np.random.default_rng([args.seed, key, run]) for run in range(args.runs))


def picked(labels, args):
    return [label for label in labels if re.search(args.only, label)]


def heading(header):
    print("", row(header), row(["---"] * len(header)), sep="\n")


def table(header, measure, labels, args):
    """Print a Markdown table with a row for each label, and return the rows' values.

    measure(label, args) returns a row's values. It runs in a pool of processes.
    """
    labels, rows = picked(labels, args), []
    heading(header)
    with ProcessPoolExecutor() as pool:
        for label, values in zip(
            labels, pool.map(measure, labels, [args] * len(labels)), strict=True
        ):
            print(row([label, *values]), flush=True)
            rows.append(values)
    return rows


def row(values):
    cells = ("" if v != v else f"{v:.3g}" if isinstance(v, float) else str(v) for v in values)
    return "| " + " | ".join(cells) + " |"
