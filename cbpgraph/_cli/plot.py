"""The picture for --plot."""

import io
from typing import Any

import numpy as np

from cbpgraph._cli.messages import CommandError, printable, warn
from cbpgraph._cli.read import Dataset
from cbpgraph._cli.report import Run

FORMATS = ("png", "svg", "pdf")
_MAX_PANELS = 8


def draw(run: Run, form: str) -> bytes:
    """One panel for each series, as the bytes of an image file."""
    from matplotlib.figure import Figure

    results = {name: result for name, result in run.results.items() if result is not None}
    if not results:
        raise CommandError("--plot: every series failed, so there is nothing to draw")
    names = list(results)
    if len(names) > _MAX_PANELS:
        names = sorted(names, key=lambda name: results[name].pvalue)[:_MAX_PANELS]
        warn(f"the plot shows the {_MAX_PANELS} series with the smallest p-values")
    height = 6 if run.options.command == "interval" else 4 if len(names) == 1 else 2.6
    figure = Figure(figsize=(9, height * len(names)), layout="constrained")
    for name, ax in zip(names, figure.subplots(len(names), squeeze=False).flat, strict=True):
        if run.options.command == "segment":
            results[name].plot(_backdrop(run.dataset, name), ax=ax)
        else:
            results[name].plot(ax=ax, alpha=run.options.alpha)
        if run.grouped:
            ax.set_title(printable(name), loc="left", parse_math=False, usetex=False)
    image = io.BytesIO()
    figure.savefig(image, format=form, dpi=130)
    return image.getvalue()


def _backdrop(dataset: Dataset, name: str) -> Any:
    """The data to draw the segments over. Networks carry the names that the file gave the nodes."""
    if dataset.nodes:
        return [_named(matrix, dataset.nodes) for matrix in dataset.series[name].values]
    return dataset.data(name) if dataset.kind in ("table", "networks") else None


def _named(matrix: Any, nodes: list[str]) -> Any:
    import igraph

    entries = matrix.tocoo()
    present, ends = np.unique(np.column_stack(entries.coords), return_inverse=True)
    network = igraph.Graph(len(present), ends.reshape(-1, 2).tolist(), directed=True)
    network.vs["name"] = [nodes[node] for node in present]
    network.es["weight"] = entries.data.tolist()
    return network
