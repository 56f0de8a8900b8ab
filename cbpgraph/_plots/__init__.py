"""The plots behind the `plot` methods. Each draws on `ax`, or a new figure, and returns it."""

try:
    import matplotlib  # noqa: F401
except ModuleNotFoundError as error:
    raise ImportError(
        'plots need matplotlib: run pip install matplotlib, or pip install ".[plot]" in '
        "cbpgraph's source folder"
    ) from error

from cbpgraph._plots.curves import block_size_curve, dependence, gains
from cbpgraph._plots.scans import change_point, changed_interval
from cbpgraph._plots.series import segments

__all__ = [
    "block_size_curve",
    "change_point",
    "changed_interval",
    "dependence",
    "gains",
    "segments",
]
