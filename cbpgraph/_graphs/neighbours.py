"""How many neighbours a point gets when the user does not say."""

_EDGE_BUDGET = 300_000


def default_k(n: int) -> int:
    """Power grows with k until about n / 4. Past some 2,000 observations, cost sets the limit."""
    return max(1, min(round(n**0.7), n // 4, max(10, _EDGE_BUDGET // n)))
