import pytest
from click.testing import CliRunner

from crackvision.batch import run as batch_module
from crackvision.commands import main
from tests.inspection.helpers import QUICK, inline, write_picture
from tests.inspection.site import Site, sparing_time


@pytest.fixture
def photos(tmp_path):
    for seed, name in enumerate(["a.jpg", "b.png", "pier 2/a.jpg"]):
        write_picture(tmp_path / "photos" / name, seed)
    return tmp_path / "photos"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run/out"


@pytest.fixture
def batch(photos, out, monkeypatch):
    """Runs the command with its tasks in this process, which saves starting workers."""

    def run(*options, folder=photos, output=out, status=0, workers=False):
        with monkeypatch.context() as patch:
            if not workers:
                patch.setattr(batch_module, "run_tasks", inline)
            arguments = ["batch", folder, "-o", output, *QUICK, *options]
            result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def quick():
    with sparing_time():
        yield


@pytest.fixture
def site(tmp_path, quick):
    return Site(tmp_path)
