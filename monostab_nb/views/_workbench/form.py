"""A form that takes a system in any of four ways, and answers whether it is stable."""

import warnings
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets
import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from ..._files import load_matrix, parse_matrix
from ..._files.options import FOR_TABLES
from ..._maps import Map, as_map
from ..._maps.equations import ode
from ..._verdicts import verify
from ..._verdicts.equilibria import verify_equilibrium
from ..._verdicts.report import Report
from .._explorer.widget import EXPLORER_MAX_SIZE, Explorer, explore
from .._live.sliders import error_html
from .._live.view import LiveView, png, show_in
from .._pictures.verdict import verdict
from .typed import read_bounds, read_formulas
from .upload import GUARDED_FORM, MOST_MEGABYTES, Upload

TABS = ("Formulas", "Matrix", "File", "Function")
FORMULAS_HINT = (
    "One formula a line, in x1, x2, … Or name the entries: u+ = … for a map, "
    "u' = … for a differential equation."
)
# Enough to watch; K1 is not how the verdict was reached.
PIVOTS_SHOWN = 5_000


class Workbench(LiveView):
    """`controls` holds the inputs by name, and `report` their result, or None after an edit."""

    def __init__(self, function: Callable[..., Any] | None, n: int | None) -> None:
        self._function = function
        self._explorer: Explorer | None = None
        self.report: Report | None = None
        self.controls = c = _controls(n)
        self._messages = [widgets.HTML() for _ in TABS]
        asked = _row(_hint("For a table, if asked:"), *(c[name] for name in FOR_TABLES))
        self._table = widgets.VBox([c["ode"], asked])
        pages = [
            [_hint(FORMULAS_HINT), c["formulas"], c["parameters"]],
            [_hint("Paste [0.1 0.2; 0.3 0.4], a nested list, or spreadsheet cells."), c["matrix"]],
            [
                _hint("A table, an edge list, a workbook, .mat, .mtx, .npy or .npz."),
                _hint(f"Upload up to {MOST_MEGABYTES} MB, or give the path of a larger file."),
                _row(c["file"], c["path"]),
                _row(_hint("If asked:"), c["sheet"], c["variable"]),
            ],
            [_hint(self._function_hint()), c["n"]],
        ]
        self._tabs = widgets.Tab(
            [widgets.VBox([*page, m]) for page, m in zip(pages, self._messages, strict=True)],
            titles=TABS,
            selected_index=0 if function is None else TABS.index("Function"),
        )
        self._card, self._system, self._code = widgets.HTML(), widgets.HTMLMath(), widgets.HTML()
        self._image, self._slot = widgets.Image(format="png"), widgets.VBox()
        self._warnings = widgets.HTML()
        self._results = widgets.VBox(
            [self._warnings, self._card, self._system, self._image, self._code, self._slot]
        )
        box = _row(_hint("For another equilibrium than 0, the starts:"), c["lower"], c["upper"])
        super().__init__([self._tabs, self._table, box, _row(c["r"], c["verify"]), self._results])
        self._tabs.add_class(GUARDED_FORM)
        self._tabs.observe(self._on_tab, "selected_index")
        for control in c.values():
            control.observe(self._forget, "value")
        c["file"].observe(self._on_upload, "value")
        c["path"].observe(self._on_path, "value")
        c["verify"].on_click(self._on_verify)
        self._on_tab(None)
        self._on_verify(None)

    def _forget(self, change: Any = None) -> None:
        """A verdict must never stand beside other input than its own."""
        self.report, self._results.layout.display = None, "none"

    def _takes_a_matrix(self) -> bool:
        return TABS[self._tabs.selected_index] in ("Matrix", "File")

    def _on_tab(self, change: Any) -> None:
        self._table.layout.display = None if self._takes_a_matrix() else "none"
        self._forget()

    def _on_upload(self, change: Any) -> None:
        if change.new:
            self.controls["path"].value = ""
            self._on_verify(None)

    def _on_path(self, change: Any) -> None:
        if change.new:
            self.controls["file"].value = ()

    def _function_hint(self) -> str:
        if self._function is None:
            return "Define your function in a cell, then call ms.views.workbench(function, n)."
        return f"The function {_name_of(self._function)}, on points with n entries."

    def _on_verify(self, event: Any) -> None:
        button, tab = self.controls["verify"], self._tabs.selected_index
        button.description, button.disabled = "Working…", True
        for message in self._messages:
            message.value = ""
        try:
            with warnings.catch_warnings(record=True, action="always", category=UserWarning) as met:
                T, source = self._read(TABS[tab])
            self._warnings.value = "".join(error_html(Warning(each.message)) for each in met)
            self._show(T, source)
        except (Exception, KeyboardInterrupt) as error:  # the user's function may raise anything
            self._forget()
            self._messages[tab].value = error_html(error)
        finally:
            button.description, button.disabled = "Verify", False

    def _read(self, tab: str) -> tuple[Map, str]:
        """The map, and the code that makes it."""
        typed = {name: c.value for name, c in self.controls.items() if name != "verify"}
        if tab == "Formulas":
            return read_formulas(typed["formulas"], typed["parameters"])
        if tab == "Matrix":
            options = _filled_in(typed, FOR_TABLES)
            code = f"ms.parse_matrix({typed['matrix']!r}{_as_arguments(options)})"
            return parse_matrix(typed["matrix"], **options), code
        if tab == "Function":
            if self._function is None:
                raise ValueError("there is no function yet")
            return as_map(self._function, typed["n"], fixes_origin=False), _name_of(self._function)
        path = typed["path"].strip().strip('"')
        file = path or self.controls["file"].stream()
        options = _filled_in(typed, ("sheet", "variable", *FOR_TABLES))
        code = f"ms.load_matrix({path or file.name!r}{_as_arguments(options)})"
        return load_matrix(file, **options), code

    def _ask(self, T: Map) -> tuple[Report, str]:
        """The report, and the call that gives it."""
        size = f", n={T.n}" if self._tabs.selected_index == TABS.index("Function") else ""
        bounds = read_bounds({name: self.controls[name].value for name in ("lower", "upper")})
        if not bounds and T._origin_fault is None:
            r = self.controls["r"].value
            return verify(T, r, progress=False), f"ms.verify(T, r={r!r}{size})"
        call = f"ms.verify_equilibrium(T{_as_arguments(bounds)}{size})"
        return verify_equilibrium(T, **bounds), call

    def _show(self, T: Map, source: str) -> None:
        describe = getattr(T, "_repr_html_", None) or getattr(T, "_repr_latex_", str)
        if self._takes_a_matrix() and self.controls["ode"].value:
            T, source = ode(T), f"ms.ode({source})"
        report, call = self._ask(T)
        figure: Any = verdict(report).figure
        plt.close(figure)
        self.report, self._shown = report, png(figure)
        show_in(self._image, self._shown)
        self._card.value = report._repr_html_()
        self._system.value = describe()
        code = (
            f"import monostab_nb as ms\n\nT = {source}\nreport = {call}\nms.views.verdict(report)"
        )
        self._code.value = (
            '<b>To reproduce this</b><pre style="line-height:1.4;white-space:pre-wrap;'
            f'max-height:12em;overflow:auto">{escape(code)}</pre>'
        )
        if self._explorer is not None:
            self._explorer.close()
        fits = T.n <= EXPLORER_MAX_SIZE and report.box is None
        self._explorer = explore(T, report.radius, max_iterations=PIVOTS_SHOWN) if fits else None
        self._slot.children = [self._explorer] if fits else []
        self._results.layout.display = None

    def _picture(self) -> tuple[bytes, int]:
        return self._shown if self.report else png(Figure(figsize=(1, 0.1)))

    def __repr__(self) -> str:
        return f"Workbench\n{self.report or 'The input has not been verified.'}"


def workbench(function: Callable[..., Any] | None = None, n: int | None = None) -> Workbench:
    """Type formulas, paste a matrix or upload a file, and get the verdict, picture and explorer.

    Typed text is never run as Python. To try a function, define it in a cell and pass it with n.
    """
    if function is not None and not callable(function):
        raise TypeError(f"workbench takes a function, not {type(function).__name__}")
    return Workbench(function, n or getattr(function, "n", None))


def _filled_in(typed: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    values = ((name, typed[name]) for name in names)
    trimmed = {name: x.strip().strip('"') if isinstance(x, str) else x for name, x in values}
    return {name: value for name, value in trimmed.items() if value != ""}


def _as_arguments(options: dict[str, Any]) -> str:
    return "".join(f", {name}={value!r}" for name, value in options.items())


def _name_of(function: Any) -> str:
    name = getattr(function, "__name__", "")
    return name if name.isidentifier() else "your_function"


def _hint(text: str) -> widgets.HTML:
    return widgets.HTML(escape(text))


def _row(*children: widgets.Widget) -> widgets.HBox:
    return widgets.HBox(children, layout={"flex_flow": "row wrap", "margin": "4px 0"})


def _controls(n: int | None) -> dict[str, widgets.Widget]:
    def field(name: str, width: str = "150px") -> dict[str, Any]:
        style = {"description_width": "initial"}
        return {"description": name, "layout": {"width": width}, "style": style}

    return {
        "formulas": widgets.Textarea(
            "a*x2/(1 + x2) + 0.2*x1\n0.8*tanh(x1)", rows=4, **field("", "95%")
        ),
        "parameters": widgets.Text("a = 0.9", **field("parameters", "95%")),
        "matrix": widgets.Textarea(
            "[0.1 0.6 0.2; 0.5 0 0.3; 0.1 0.3 0.4]", rows=5, **field("", "95%")
        ),
        "file": Upload(),
        "path": widgets.Text(**field("path", "460px")),
        **{name: widgets.Text(**field(name)) for name in ("sheet", "cells", "variable")},
        "decimal": widgets.Dropdown(
            options={"find out": "", "point": ".", "comma": ","}, **field("decimal")
        ),
        **{
            name: widgets.Dropdown(
                options={"find out": "", "True": True, "False": False}, **field(name)
            )
            for name in ("edges", "directed")
        },
        "ode": widgets.Checkbox(**field("ode: the matrix holds the rates of dx/dt = A·x", "auto")),
        "empty": widgets.Dropdown(options={"refuse": "", "0": 0}, **field("empty")),
        "lower": widgets.Text(placeholder="0", **field("from")),
        "upper": widgets.Text(placeholder="find out", **field("to")),
        "n": widgets.IntText(n or 2, continuous_update=True, **field("n")),
        "r": widgets.FloatText(10.0, continuous_update=True, **field("radius r", "170px")),
        "verify": widgets.Button(description="Verify", button_style="primary"),
    }
