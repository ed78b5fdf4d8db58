"""Fewer cases than a full crossing of a test's parameters."""

from itertools import product


def all_pairs(first, second, third):
    """Return triples in which any two values of different factors meet, as in a Latin square."""
    assert len(third) <= min(len(first), len(second))
    return [
        (a, b, third[(i + j) % len(third)])
        for (i, a), (j, b) in product(enumerate(first), enumerate(second))
    ]
