import json
import re
import subprocess
import sys

import jedi
import pytest
from public_surface import RELEASED, surface

PROMISED = json.loads(RELEASED.read_text())


@pytest.fixture(scope="module")
def today():
    return surface()


def by_position(arguments):
    return [name for name, kind, _ in arguments if kind.startswith("POSITIONAL")]


def test_every_released_name_is_still_there(today):
    assert PROMISED.keys() - today.keys() == set()


def test_every_released_call_still_binds(today):
    for call, before in PROMISED.items():
        now = {name: (kind, default) for name, kind, default in today[call]}
        assert by_position(today[call])[: len(by_position(before))] == by_position(before), call
        for name, kind, default in before:
            assert now[name][0] == kind and default in (None, now.pop(name)[1]), (call, name)
        assert all(default is not None for _, default in now.values()), call


SCRIPT = """import monostab_nb as ms
report = ms.verify([[0.5]])
print(report.verdict, ms.views.verdict(report).figure, ms.examples.chain(2).n, ms.explore().step)
ms.verfy([[0.5]])
report.verdcit
ms.views.verdcit(report)
ms.verify([[0.5]], radius=1)
"""


def test_a_type_checker_finds_the_mistakes_in_a_users_script(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "script.py"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert re.findall(r"script.py:(\d+): error", output) == ["4", "5", "6", "7"], output


def test_an_editor_completes_names():
    for code, wanted in [("ms.ver", "verify_point"), ("ms.views.work", "workbench")]:
        found = jedi.Script(f"import monostab_nb as ms\n{code}").complete()
        assert wanted in [completion.name for completion in found]
