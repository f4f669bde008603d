"""Run notebooks and save their outputs: all of them, or those named on the command line."""

import os
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from monostab_nb._support.saving import VIEW_MARK, keep_pictures

NOTEBOOKS = Path(__file__).resolve().parent.parent / "notebooks"
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    ).execute()
    # Just what JupyterLab would write, so that opening the notebook changes nothing.
    metadata = {"kernelspec": KERNEL, "language_info": notebook.metadata.language_info}
    notebook.metadata = nbformat.from_dict(metadata | {VIEW_MARK: {}})
    keep_pictures(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            # A finished progress bar leaves an empty output.
            cell.outputs = [output for output in cell.outputs if output.get("data") != {}]
    nbformat.write(notebook, path)


if __name__ == "__main__":
    os.environ.pop("MPLBACKEND", None)  # the kernels would inherit it, and save no pictures
    for path in [Path(name) for name in sys.argv[1:]] or sorted(NOTEBOOKS.glob("*.ipynb")):
        started = time.perf_counter()
        refresh(path)
        print(f"{path.name}: {time.perf_counter() - started:.1f} s")
