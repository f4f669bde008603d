"""Sliders over any function that draws with matplotlib."""

import numbers
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

import ipywidgets as widgets
import matplotlib.pyplot as plt

from .view import LiveView, png, show_in

_SYMBOLS = {"epsilon": "ε", "rho": "ρ", "lam": "λ"}


class Sliders(LiveView):
    """`controls` holds the slider of each keyword."""

    def __init__(self, draw: Callable[..., Any], choices: dict[str, Any]) -> None:
        self._draw = draw
        self.controls = {name: _slider(name, choice) for name, choice in choices.items()}
        self._image, self._message = widgets.Image(format="png"), widgets.HTML()
        row = widgets.HBox(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        super().__init__([row, self._message, self._image])
        self._redraw()  # an error in the first picture is the cell's error
        for control in self.controls.values():
            control.observe(self._on_change, "value")

    def _redraw(self) -> None:
        earlier = set(plt.get_fignums())
        try:
            with _without_show():
                self._draw(**{name: control.value for name, control in self.controls.items()})
            if not set(plt.get_fignums()) - earlier:
                raise ValueError("the function given to sliders must open a figure")
            self._shown = png(figure := plt.gcf())
            self._titles = [figure.get_suptitle(), *(ax.get_title() for ax in figure.axes)]
        finally:
            for number in set(plt.get_fignums()) - earlier:
                plt.close(number)
        show_in(self._image, self._shown)

    def _on_change(self, change: Any) -> None:
        try:
            self._redraw()
        except Exception as error:  # a callback's error would otherwise go to a hidden log
            self._message.value = error_html(error)
        else:
            self._message.value = ""

    def _picture(self) -> tuple[bytes, int]:
        return self._shown

    def __repr__(self) -> str:
        values = ", ".join(f"{c.description} = {c.label}" for c in self.controls.values())
        return "\n".join([f"Sliders at {values}", *filter(None, self._titles)])


def sliders(draw: Callable[..., Any], /, **choices: Any) -> Sliders:
    """Redraw ``draw(**values)`` whenever a slider moves.

    Each keyword is a pair: the values to choose from, and the one to start nearest to.
    Values that are not numbers get a menu.
    """
    return Sliders(draw, choices)


def error_html(error: BaseException) -> str:
    named = "" if isinstance(error, ValueError | TypeError) else f"{type(error).__name__}: "
    return (
        '<pre role="alert" style="white-space:pre-wrap;line-height:1.35;margin:2px 0;'
        f'padding:4px 10px;border-left:4px solid #d55e00">{named}{escape(str(error))}</pre>'
    )


@contextmanager
def _without_show() -> Iterator[None]:
    """``plt.show()`` would block, or close the figure and display it outside the view."""
    # The backend's show is reached even by a caller who imported pyplot's by name.
    backend: Any = plt._get_backend_mod()
    show, backend.show = backend.show, lambda *args, **options: None
    try:
        yield
    finally:
        backend.show = show


def _slider(name: str, choice: Any) -> widgets.Widget:
    try:
        values, start = list(choice[0]), choice[1]
        numeric = isinstance(start, numbers.Real)
        index = (
            min(range(len(values)), key=lambda k: abs(values[k] - start))
            if numeric
            else values.index(start)
        )
    except (TypeError, ValueError, IndexError):
        raise ValueError(f"{name} must be a pair: a list of values, and a first value") from None
    return (widgets.SelectionSlider if numeric else widgets.Dropdown)(
        options=[(f"{value:.6g}" if numeric else str(value), value) for value in values],
        index=index,
        description=_SYMBOLS.get(name, name.replace("_", " ")),
        style={"description_width": "initial"},
    )
