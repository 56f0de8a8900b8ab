"""Covering and F1 on series of the Turing Change Point Dataset (van den Burg and Williams)."""

import harness  # isort: skip
import argparse
import json
from pathlib import Path

import numpy as np
import scores

import cbpgraph as cbp

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds annotations.json and a file a series")
    folder = parser.parse_args().folder
    header = ["Series", "covering", "F1", "changes", "local"]
    print(harness.row(header), harness.row(["---"] * len(header)), sep="\n")
    rows = []
    for name, marks in json.loads((folder / "annotations.json").read_text()).items():
        columns = json.loads((folder / f"{name}.json").read_text())["series"]
        x = np.array([column["raw"] for column in columns], float).T
        if np.isnan(x).any():
            continue
        result = cbp.segment(x)
        found, marks = result.change_points.tolist(), list(marks.values())
        rows.append([scores.covering(marks, found, len(x)), scores.annotated_f1(marks, found)])
        local = "yes" if result.dependence_is_local else "no"
        print(harness.row([name, *map(float, rows[-1]), len(found), local]))
    print(harness.row(["mean", *np.mean(rows, axis=0).tolist(), "", ""]))
