"""The plots behind the `plot` methods. Each draws on `ax`, or a new figure, and returns it."""

try:
    import matplotlib  # noqa: F401
except ModuleNotFoundError as error:
    raise ImportError(
        'plots need matplotlib: run pip install matplotlib, or pip install ".[plot]" in '
        "cbpgraph's source folder"
    ) from error

from cbpgraph._plots.lags import block_size_curve, dependence
from cbpgraph._plots.scans import interval_map, scan
from cbpgraph._plots.series import segments

__all__ = ["block_size_curve", "dependence", "interval_map", "scan", "segments"]
