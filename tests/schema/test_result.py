"""result.json is a stored format: the frozen file must keep opening, and its keys must keep being written."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest

import crackvision
from crackvision import pipeline
from crackvision.classifier.model import WALLS
from crackvision.reporting.report import print_summary
from crackvision.schema.result import SCHEMA_VERSION
from crackvision.schema.settings import Settings

FROZEN = Path(__file__).parent / "fixtures" / "result-v1.json"
PROMISED = {
    "": "schema_version warnings",
    "provenance": "version image_sha256 models settings",
    "image": "width_px height_px kind",
    "scale": "mm_per_px method",
    "cracks": "id points length_px length_mm inclination_deg type",
    "cracks.width_px": "median max",
    "cracks.width_mm": "median max",
    "pattern": "spacing_px spacing_mm max_width_mm",
    "fractal": "box_dimension q alpha f_alpha d_q peak width area_left area_right",
    "damage": "label probabilities drift_pct in_domain",
    "assessments.shear_capacity": "status reason utilization_pct residual_capacity_pct interval_pct shear_stress_mpa "
    "crack_spacing_mm",
    "assessments.drift": "status reason max_drift_pct interval_pct",
    "assessments.drift.exceedance": "0.5 1 2 3",
    "assessments.damage_level": "status reason level eta_energy eta_strength eta_stiffness",
    "assessments.strain_capacity": "status reason peak_strain residual_strain_capacity_pct",
}


@pytest.fixture
def content():
    return json.loads(FROZEN.read_bytes())


def keys(value, prefix=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, prefix)}
    if not isinstance(value, dict):
        return set()
    return {key for name, inner in value.items() for key in (prefix + name, *keys(inner, f"{prefix}{name}."))}


def holds(new, old):
    """Whether every value in `old` is in `new`, which may have more keys."""
    if isinstance(old, dict):
        return all(name in new and holds(new[name], inner) for name, inner in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_the_frozen_result_opens_whole_and_can_be_shown(content, capsys):
    result = crackvision.load_result(FROZEN)
    assert holds(result.model_dump(mode="json"), content)
    assert {f"{parent}.{name}".lstrip(".") for parent, names in PROMISED.items() for name in names.split()} <= keys(
        content
    )
    print_summary(result, units="us")
    assert "Damage level" in capsys.readouterr().out


def test_its_settings_still_run_and_every_key_is_still_written(content):
    mask = np.zeros((120, 150), np.uint8)
    cv2.polylines(mask, [np.int32(crack["points"]) for crack in content["cracks"]], False, 1)
    rgb = np.dstack([cv2.GaussianBlur(170 - 150 * mask, (0, 0), 0.7)] * 3)
    settings = Settings.model_validate(content["provenance"]["settings"] | {"kind": "photo", "model": str(WALLS)})
    fresh = pipeline.run(rgb, settings, detected=mask > 0).to_dict()
    from_that_picture = ("image.position.", "doubts.")
    assert {key for key in keys(content) - keys(fresh) if not key.startswith(from_that_picture)} == set()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda content: json.dumps(content | {"schema_version": SCHEMA_VERSION + 1}), "newer crackvision"),
        (lambda content: json.dumps(content)[:900], "cut short"),
        (lambda content: json.dumps(content | {"cracks": [{}]}), "cracks.0.id"),
        (lambda content: "[]", "not a crackvision result"),
    ],
)
def test_refusals(tmp_path, content, spoil, message):
    (path := tmp_path / "result.json").write_text(spoil(content))
    with pytest.raises(crackvision.InputError, match=message) as caught:
        crackvision.load_result(path)
    assert str(path) in str(caught.value)
