"""How many neighbours a point gets when the user does not say."""


def default_k(n: int) -> int:
    """The number of neighbours for a series of n observations."""
    return max(1, min(round(n**0.65), n // 4, max(10, 600_000 // n)))
