"""What a release offered keeps working. Each release adds a fixture here, and none is ever regenerated."""

import json
from pathlib import Path

import pytest

from tests.released.interface import PARTS

FIXTURES = sorted(Path(__file__).parent.glob("interface-*.json"))


@pytest.mark.parametrize("part", PARTS)
def test_nothing_released_is_gone(part):
    released = {line for fixture in FIXTURES for line in json.loads(fixture.read_text())[part]}
    assert len(released) > 20
    assert sorted(released - set(PARTS[part]())) == []
