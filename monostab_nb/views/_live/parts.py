"""Small parts of a form."""

from html import escape
from typing import Any

import ipywidgets as widgets


def described(name: str, **layout: str) -> dict[str, Any]:
    """The keywords for a control whose name is never cut short."""
    return {"description": name, "layout": layout, "style": {"description_width": "initial"}}


def row(*children: widgets.Widget, **layout: str) -> widgets.HBox:
    return widgets.HBox(children, layout={"flex_flow": "row wrap", **layout})


def error_html(error: BaseException) -> str:
    named = "" if isinstance(error, ValueError | TypeError) else f"{type(error).__name__}: "
    return (
        '<pre role="alert" style="white-space:pre-wrap;line-height:1.35;margin:2px 0;'
        f'padding:4px 10px;border-left:4px solid #d55e00">{named}{escape(str(error))}</pre>'
    )
