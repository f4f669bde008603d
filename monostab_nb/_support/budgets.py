"""How much work a side check gets."""


def affordable(n: int, *, entries: float, most: float, least: int = 1) -> int:
    """How many calls of T a side check gets, or how many points it keeps.

    A call costs about n, so a fixed number of `entries` bounds the time spent on a large map.
    """
    return int(max(least, min(entries // n, most)))
