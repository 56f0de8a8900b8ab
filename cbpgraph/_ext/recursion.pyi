from collections.abc import Callable

from cbpgraph._ext.pvalues import Scans, _Verdict

def recurse(
    plan: Callable[[int, int], tuple[Scans, float, float] | None],
    n: int,
    alpha: float,
    intervals: bool,
    least: int,
) -> list[tuple[int, int, _Verdict | None]]: ...
