"""One look for every picture. The colours are safe for colour-blind readers (Okabe and Ito)."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

BLUE, ORANGE, PINK, SKY = "#0072b2", "#e69f00", "#cc79a7", "#56b4e9"
GREEN, VERMILION, YELLOW = "#009e73", "#d55e00", "#f0e442"
INK, GREY = "#222222", "#8c8c8c"

# A colour means the same thing everywhere.
DECAY = GREEN
WITNESS = VERMILION
BOX = BLUE
UNLABELLED = GREY

# Green and vermilion are taken. The colours repeat, so a label always carries its numeral too.
LABEL_COLOURS = (BLUE, ORANGE, PINK, SKY, YELLOW, "#7b5bb5", "#8c6d46")


def label_colour(label: int) -> str:
    return LABEL_COLOURS[(label - 1) % len(LABEL_COLOURS)] if label else UNLABELLED


def axes(ax: Axes | None, size: tuple[float, float] = (5.6, 4.0), **keywords: Any) -> Axes:
    """The caller's axes or fresh ones, without the top and right borders."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=size, layout="constrained").add_subplot(**keywords)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def literal(text: str) -> str:
    """A user's text, kept from being read as mathematics."""
    return text.replace("$", r"\$")
