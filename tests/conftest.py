import hashlib
import os
import sys
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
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


@pytest.fixture(scope="session", autouse=True)
def pictures_are_looked_at_once():
    """Hundreds of tests analyse the same few pictures, and the shipped models are the slowest steps on a small one."""
    from crackvision.pipeline import detecting

    def remembered(look):
        answers = {}

        def look_once(rgb, *arguments, **options):
            if any(each not in (None, "network", 0.5) for each in (*arguments, *options.values())):
                return look(rgb, *arguments, **options)
            key = rgb.shape, hashlib.sha256(rgb.tobytes()).digest(), os.environ.get("CRACKVISION_THREADS")
            if key not in answers:
                answers[key] = look(rgb, *arguments, **options)
            return answers[key]

        return look_once

    with pytest.MonkeyPatch.context() as patch:
        for name in ("read_scene", "detect_lines"):
            patch.setattr(detecting, name, remembered(getattr(detecting, name)))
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
