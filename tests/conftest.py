import hashlib
import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
os.environ["COLUMNS"] = "120"  # so that printed text wraps alike in every terminal


@pytest.fixture(scope="session")
def shared():
    """The reference data beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the reference data in ../shared, which is not distributed with crackvision")
    return SHARED


@pytest.fixture(scope="session", autouse=True)
def scenes_are_read_once():
    """Hundreds of tests analyse the same few pictures, and the scene model is the slowest step on a small one."""
    from crackvision.pipeline import detecting

    read_scene, scenes = detecting.read_scene, {}

    def remembered(rgb, model=None):
        if model is not None:
            return read_scene(rgb, model)
        key = rgb.shape, hashlib.sha256(rgb.tobytes()).digest()
        if key not in scenes:
            scenes[key] = read_scene(rgb)
        return scenes[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(detecting, "read_scene", remembered)
        yield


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
