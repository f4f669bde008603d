"""A proof, and the gap that stands in its place when there is none."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from html import escape
from textwrap import fill

from .._maps import Map
from .._support.checks import Vector

# F with 0 ≤ T(x) ≤ F(u) whenever x ≤ u, in doubles that rounding and cancellation cannot spoil.
Ceiling = Callable[[Vector], Vector]


class Gap(Exception):
    """A step of the proof that could not be made. `is_warning`: it may well be false."""

    def __init__(self, step: str, *, is_warning: bool = False) -> None:
        super().__init__(step)
        self.is_warning = is_warning


class NotShownMonotone(Gap):
    """T may well be monotone on the box, but that could not be shown."""


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """Why [0, s] is attracted to the origin.

    Attributes
    ----------
    steps : tuple of str
        The argument, a sentence or two a step.
    is_global : bool
        Whether it shows that the whole orthant is attracted.
    is_monotone : bool
        Whether T itself was shown monotone on the box, and not only bounded by a monotone map.
    bound : Map
        The map M above T that scales by the weights. For a proof by a path it is T itself.
    weights : tuple of Fraction, or None
        The weights of the dilation. None for a matrix, where all are 1, and for a path.
    point : ndarray or None
        The point v with M(v) < v. None for a matrix, where it is the report's, and for a path.
    """

    steps: tuple[str, ...]
    is_global: bool
    is_monotone: bool
    bound: Map
    weights: tuple[Fraction, ...] | None
    point: Vector | None = None
    # Whether T ≤ `bound` all over the box, and that bound scales by the weights.
    _bounds_box: bool = True

    def __repr__(self) -> str:
        lines = (f"{k + 1}. {step}" for k, step in enumerate(self.steps))
        return "\n".join(fill(line, 96, subsequent_indent="   ") for line in lines)

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{escape(step)}</li>" for step in self.steps)
        return f'<ol style="max-width:54em;line-height:1.5">{items}</ol>'
