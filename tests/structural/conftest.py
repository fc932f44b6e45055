from pathlib import Path

import pytest
from click.testing import CliRunner

from crackvision.commands import main
from crackvision.structural import Readings, assess, parse_member
from crackvision.tables import read_toml

EXAMPLES = Path(__file__).parents[2] / "examples"
CASES = Path(__file__).with_name("cases")


@pytest.fixture
def examples():
    return EXAMPLES


@pytest.fixture
def cases():
    return CASES


@pytest.fixture
def member():
    """An example or a case; `geometry__width="1 m"` changes a key, and None removes a key or a table."""

    def make(name, **changes):
        content = read_toml((CASES if (CASES / f"{name}.toml").exists() else EXAMPLES) / f"{name}.toml")
        for key, value in changes.items():
            *table, last = key.split("__")
            (content.setdefault(table[0], {}) if table else content)[last] = value
        return parse_member(content, f"{name}.toml")

    return make


@pytest.fixture
def gauge():
    return lambda member, **typed: assess(member, Readings.from_gauge(**typed))


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke
