import pytest

from crackvision.schema.options import parse_options
from crackvision.schema.settings import SettingsError, check_settings

CORNERS = "0,0,9,0,9,9,0,9"


@pytest.mark.parametrize(
    "text", ["1200mm,800mm", "1.2 m, 80 cm", "1200,800mm", "1200x800 mm", "1,2m,0,8m", "1,2;0,8 m"]
)
def test_a_faces_size(text):
    face = parse_options({"corners": CORNERS, "face": text})["face"]
    assert (face["width_mm"], face["height_mm"]) == pytest.approx((1200, 800))


@pytest.mark.parametrize("text", ["1,2,30,40,38.1mm", "1, 2, 30, 40, 1 1/2 in", "(1,2) (30,40) 38,1 mm"])
def test_two_points_and_a_length(text):
    assert parse_options({"scale": text})["scale"] == {
        "start": (1, 2),
        "end": (30, 40),
        "length_mm": pytest.approx(38.1),
    }


def test_only_what_is_given_is_returned():
    given = {"mm_per_px": "0,25", "roi": " ", "kind": None, "observed": ("Exposed bars", "spalling"), "other": "x"}
    assert parse_options(given) == {"mm_per_px": 0.25, "observations": ("exposed_bars", "spalling")}


@pytest.mark.parametrize(
    "options", [{"face": "1200,800", "corners": CORNERS}, {"scale": "1,2,3,4"}, {"marker_size": "-5mm"}]
)
def test_refusals_name_the_flag(options):
    with pytest.raises(SettingsError, match="^--" + next(iter(options)).replace("_", "-")):
        parse_options(options)


def test_problems_are_keyed_by_setting():
    with pytest.raises(SettingsError) as caught:
        check_settings({"scale": {"start": (0, 0), "end": (5, 5), "length_mm": 0}, "sensitivity": 3})
    assert set(caught.value.problems) == {"scale.length_mm", "sensitivity"}
