"""The picture for --plot."""

import io
from typing import Any

from cbpgraph._cli.messages import CommandError
from cbpgraph._cli.report import Run
from cbpgraph._files.messages import warn
from cbpgraph._util.display import printable

FORMATS = ("png", "svg", "pdf")
_MAX_PANELS = 8
_WIDTH = 10
# In inches: the view below the data of a single series, and the share of its height that each of
# several series keeps.
_SECOND_HEIGHT = {"partition": 2.2, "test": 2.6, "interval": 4.0}
_GROUPED = 0.65


def draw(run: Run, form: str) -> bytes:
    """A panel for each series, as the bytes of an image file. A lone one also gets its evidence."""
    from matplotlib.figure import Figure

    from cbpgraph._explain.reading import read
    from cbpgraph._plots import backdrop

    results, command, alpha = _chosen(run), run.options.command, run.options.alpha
    data = {name: read(result, run.data(name))[0] for name, result in results.items()}
    heights = [backdrop.height(each) * (_GROUPED if len(data) > 1 else 1) for each in data.values()]
    second = len(results) == 1 and command in _SECOND_HEIGHT
    heights += [_SECOND_HEIGHT[command]] if second else []
    figure = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    axes = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    alpha = max(alpha, run.outcome.fdr) if alpha and run.grouped else alpha
    level = {"alpha": alpha} if command in ("test", "interval") else {}
    for (name, result), ax in zip(results.items(), axes, strict=False):
        result.plot(data[name], ax, **level)
        if name not in run.significant:
            _disown(ax, run, name)
        if run.grouped:
            ax.set_title(printable(name), loc="left", parse_math=False, usetex=False)
        if second and command == "partition":
            result.plot_gains(axes[1])
        elif second:
            result.plot(ax=axes[1], **level)
    image = io.BytesIO()
    figure.savefig(image, format=form, dpi=130)
    return image.getvalue()


def _disown(ax: Any, run: Run, name: str) -> None:
    """Grey out what was found in a series that does not pass false-discovery control."""
    from cbpgraph._plots import canvas

    for marks in list(ax.collections):
        if marks.get_label() == "change":
            marks.set(linestyle=":", color="0.5", label="not significant")
        elif marks.get_label() in ("location interval", "interval"):
            marks.remove()
    for dates in ax.child_axes:
        dates.tick_params(colors="0.5")
    qvalue = run.outcome.qvalues[run.outcome.names.index(name)]
    verdict = f"not significant at a false-discovery rate of {run.outcome.fdr:g} (q = {qvalue:.2g})"
    unsure = "inconclusive" * (not getattr(run.results[name], "conclusive", True))
    canvas.caption(ax, [unsure, verdict])


def _chosen(run: Run) -> dict[str, Any]:
    """The results to draw, largest change first: all, or the significant ones if there are many."""
    worked = [name for name, result in run.results.items() if result is not None]
    if not worked:
        raise CommandError("--plot: every series failed, so there is nothing to draw")
    changed, unsure, _ = run.triage
    others = sorted(worked, key=lambda name: getattr(run.results[name], "pvalue", 1))
    names = list(dict.fromkeys([*changed, *unsure, *others]))
    if len(names) > _MAX_PANELS:
        far = [name for name in unsure if run.results[name].n_far_out]
        names = (changed + far or names)[:_MAX_PANELS]
        which = "those with the largest changes" if changed else "none is significant"
        warn(f"the plot shows {len(names)} of {len(worked):,} series: {which}")
    return {name: run.results[name] for name in names}
