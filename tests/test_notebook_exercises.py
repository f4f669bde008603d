"""The notebooks on the paper end with exercises, whose solutions are folded away."""

import ast
from pathlib import Path

import nbformat
import pytest

NOTEBOOKS = Path(__file__).parent.parent / "notebooks"


@pytest.fixture(params=["01", "02", "03", "04", "05"])
def cells(request):
    (path,) = NOTEBOOKS.glob(f"{request.param}_*.ipynb")
    return nbformat.read(path, as_version=4).cells


def solutions_in(cells):
    solutions = [cell for cell in cells if "solution" in cell.metadata.get("tags", [])]
    assert len(solutions) in (2, 3)
    return solutions


def test_exercises_and_solutions_take_turns_before_the_closing_link(cells):
    solutions = solutions_in(cells)
    *section, closing = cells[-2 * len(solutions) - 1 :]
    assert section[0].source.startswith("## Exercises")
    assert section[1::2] == solutions
    for number, exercise in enumerate(section[::2], start=1):
        assert exercise.cell_type == "markdown" and f"**{number}. " in exercise.source
    assert closing.source.startswith("Next: [")


def test_a_folded_solution_gives_nothing_away(cells):
    for number, cell in enumerate(solutions_in(cells), start=1):
        assert cell.metadata.jupyter.source_hidden is True
        # JupyterLab shows the first line of a folded cell, and all of its output.
        assert cell.source.splitlines()[0] == f"# Solution {number} (click to open)"
        assert cell.outputs == []


def test_a_solution_explains_its_answer_and_checks_it(cells):
    for cell in solutions_in(cells):
        assert cell.cell_type == "code" and cell.execution_count
        assert cell.source.splitlines()[1].startswith("# ")
        assert any(isinstance(node, ast.Assert) for node in ast.walk(ast.parse(cell.source)))
        # Another tag, or a comment, could tell nbval to skip the cell or to expect an error.
        assert cell.metadata.tags == ["solution"] and "NBVAL" not in cell.source
