import json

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
