import re
from pathlib import Path

from crackvision.schema.settings import Settings
from crackvision.web.app import create_app
from crackvision.web.changes import FORM_OPTIONS
from crackvision.web.exports import CALCULATOR_FILES, INSPECTION_FILES, PICTURE_FILES
from crackvision.web.identifiers import API

MANUAL = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_manual_lists_exactly_the_routes_that_exist(tmp_path):
    paths = create_app(tmp_path).openapi()["paths"]
    served = {(verb.upper(), path.removeprefix(API)) for path in paths for verb in paths[path] if path != "/"}
    assert set(re.findall(r"^\| `(GET|POST|PUT|PATCH|DELETE) (/\S*)`", MANUAL, re.MULTILINE)) == served


def test_the_manual_names_every_field_setting_and_download():
    names = [*FORM_OPTIONS, *CALCULATOR_FILES, *Settings.model_fields, *PICTURE_FILES, *INSPECTION_FILES]
    assert [name for name in names if f"`{name}`" not in MANUAL] == []
