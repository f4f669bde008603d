"""A checked certificate, or the gap in one, in words."""

from .._maps import Map
from .._proofs import Gap, Proof, prove

__all__ = ["Proof", "gap_text", "prove"]


def gap_text(gap: Gap, system: Map) -> str:
    """The missing step as a clause, in the words of the system that was asked about."""
    return str(gap)
