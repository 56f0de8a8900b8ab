"""Where along the genome does the copy number change in bladder tumours?

    python examples/array_cgh.py DATA_FOLDER [--patient COLUMN] [--plot FILE]

DATA_FOLDER holds bladder_acgh.csv, with a row for each of 2,215 probes in genome order and a column
for each of 43 patients. The data is from Stransky et al. (2006), as distributed in the R package
ecp (GPL >= 2). Needs pandas, and matplotlib for --plot.
"""

import argparse
from pathlib import Path

import pandas as pd

import cbpgraph as cbp


def main() -> None:
    parser = argparse.ArgumentParser(description="Changes of copy number in array CGH data.")
    parser.add_argument("folder", type=Path, help="the folder that holds bladder_acgh.csv")
    parser.add_argument("--patient", metavar="COLUMN", help="by default, the first column")
    parser.add_argument("--plot", metavar="FILE", help="save a picture of both results")
    arguments = parser.parse_args()
    probes = pd.read_csv(arguments.folder / "bladder_acgh.csv")
    patient = arguments.patient or probes.columns[0]
    if patient not in probes:
        parser.error(f"no column {patient!r}; choose from {', '.join(probes.columns)}")

    # All patients at once: a probe is one observation, with a value for each patient. The changes
    # are so frequent that `segment` confirms only some of them, so ask for the best description.
    shared = cbp.partition(probes)
    print(f"All patients:\n{shared}")

    # One patient has few enough to confirm. Copy number moves in steps, not trends or seasons.
    own = cbp.segment(probes[patient], trend=None, season=None)
    print(f"\n{patient}:\n{own}\n{own.explain(probes[patient])}")
    if arguments.plot:
        from matplotlib import pyplot

        figure, (top, bottom) = pyplot.subplots(
            2, figsize=(11, 9), height_ratios=[3, 1], layout="constrained"
        )
        shared.plot(probes, ax=top)
        own.plot(probes[patient], ax=bottom)
        figure.savefig(arguments.plot)


if __name__ == "__main__":
    main()
