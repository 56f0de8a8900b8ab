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

    # All patients at once: a probe is one observation, with a value for each patient.
    # The changes are so frequent that the defaults take them for long-lasting dependence, and
    # report few or none. Assuming that the noise reaches only a few probes counts them as changes.
    shared = cbp.segment(probes, block_size=3, exclusion=3)
    print(f"All patients:\n{shared}")

    # A gain or a loss is a stretch that differs from both sides. The default range of lengths
    # starts at 5% of the series, so ask for shorter stretches too.
    stretch = cbp.changed_interval(probes[patient], scan_range=(10, len(probes) // 2))
    inside = probes[patient].iloc[stretch.start : stretch.stop]
    outside = probes[patient].drop(inside.index)
    print(
        f"\n{patient}: probes {stretch.start}:{stretch.stop}, p = {stretch.pvalue:.2g}, "
        f"mean {inside.mean():.2f} against {outside.mean():.2f} elsewhere"
    )
    if arguments.plot:
        from matplotlib import pyplot

        figure, (top, bottom) = pyplot.subplots(2, figsize=(10, 8), layout="constrained")
        shared.plot(probes, ax=top)
        stretch.plot(ax=bottom)
        figure.savefig(arguments.plot)


if __name__ == "__main__":
    main()
