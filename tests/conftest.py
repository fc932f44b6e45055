import gc
import os
import sys
import tempfile
from pathlib import Path

import pytest

from tests.startup import remembering

SHARED = Path(__file__).resolve().parents[2] / "shared"
sys.dont_write_bytecode = False  # or each process that a test starts would compile the package anew
os.environ["COLUMNS"] = "120"  # so that printed text wraps alike in every terminal
if "PYTEST_XDIST_WORKER" in os.environ:  # each core has a worker, and further threads would only wait for each other
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        os.environ.setdefault(variable, "1")


@pytest.fixture(scope="session")
def shared():
    """The reference data beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the reference data in ../shared, which is not distributed with crackvision")
    return SHARED


def pytest_configure(config):
    """Spare the run's processes the work that another has done. The workers of xdist inherit this environment."""
    remembering.install(remembering.IN_EVERY_PROCESS)
    if "PYTEST_XDIST_WORKER" in os.environ:
        return
    answers = tempfile.TemporaryDirectory(prefix="crackvision-answers-", ignore_cleanup_errors=True)
    config.add_cleanup(answers.cleanup)
    os.environ[remembering.FOLDER_VARIABLE] = answers.name


def pytest_collection_finish():
    """Keep the collector of garbage off the modules and the tests, which live to the end of the run."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def other_processes_remember_answers():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(remembering.__file__).parent), prepend=os.pathsep)
        yield


@pytest.fixture(autouse=True)
def subnormal_numbers_are_restored():
    """Training flushes them to zero for speed, and Hypothesis then refuses to draw floats in the same process."""
    yield
    if torch := sys.modules.get("torch"):
        torch.set_flush_denormal(False)


def _fail_if_skipped(report):
    """CI sets CRACKVISION_NO_SKIPS, so that a missing extra or data set cannot pass unnoticed."""
    if report.skipped and os.environ.get("CRACKVISION_NO_SKIPS"):
        report.outcome = "failed"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))
