"""A Jupyter server extension that saves each view as its picture.

JupyterLab prefers an output's widget to its picture, even when the widget's kernel is gone.
Installing the package puts `saving.json` where the server finds it, which turns this on.
"""

from __future__ import annotations

from typing import Any

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
# The key, in an output's metadata, that tells our views from other people's widgets.
VIEW_MARK = "monostab_nb"


def keep_pictures(notebook: dict[str, Any]) -> None:
    """Drop the widget from each view's output, in place."""
    for cell in notebook.get("cells", []):
        for output in cell.get("outputs", []):
            if VIEW_MARK in output.get("metadata", {}):
                output["data"].pop(WIDGET_VIEW, None)


def _before_save(model: dict[str, Any], **context: Any) -> None:
    if model.get("type") == "notebook" and model.get("content"):
        keep_pictures(model["content"])


def _load_jupyter_server_extension(server: Any) -> None:
    server.contents_manager.register_pre_save_hook(_before_save)


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]
