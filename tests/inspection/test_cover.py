from io import BytesIO

import pytest
from PIL import Image

from crackvision.errors import InputError
from crackvision.schema.inspection import Cover
from crackvision.store.inspection import Inspection
from crackvision.store.sign_off import read_cover
from tests.inspection.helpers import summary


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('firm = "Müller & Co"\njob = "2417"\ninspector = "A, B"', "utf-8-sig"),
        ('[Cover]\r\nCompany = “Müller & Co”\r\nJob-No = 2417\r\n"Inspected by" = ["A", "B"]', "cp1252"),
        ('FIRM = " Müller & Co "\nproject = 2417\ninspector = "A, B"\nlogo = ""', "utf-16"),
    ],
)
def test_ways_to_write_a_cover(tmp_path, text, encoding):
    (tmp_path / "cover.toml").write_bytes(text.encode(encoding))
    assert read_cover(tmp_path / "cover.toml") == Cover(firm="Müller & Co", job="2417", inspector="A, B")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('cheker = "B"', "Did you mean 'checker'"),
        ('firm = "A"\ncompany = "B"', "firm twice"),
        ('job = "1"\nfirm = true', "firm is not text"),
        ('logo = "lost.png"', "logo 'lost.png' cannot be read"),
        ("# nothing", "is empty"),
        ('logo = "cover.toml"', "PNG or JPEG"),
    ],
)
def test_what_is_no_cover(tmp_path, text, fault):
    (tmp_path / "cover.toml").write_text(text)
    with pytest.raises(InputError, match=fault):
        read_cover(tmp_path / "cover.toml")


def test_the_cover_stays_with_the_inspection_and_its_logo_is_no_photograph(batch, photos, out):
    Image.new("CMYK", (1800, 600)).save(photos / "logo.jpg")
    (photos / "cover.toml").write_text('firm = "Kay & Partners"\nlogo = ".\\\\logo.jpg"')
    batch("--exclude", "a.jpg", "--cover", photos / "cover.toml")
    assert set(summary(out)) == {"b.png"}
    (photos / "logo.jpg").unlink()
    batch("--exclude", "a.jpg")
    cover = Inspection(out).summary().cover
    assert (cover.firm, Image.open(BytesIO(cover.logo)).size) == ("Kay & Partners", (900, 300))


def test_a_picture_s_own_report_names_its_member_and_follows_the_cover(batch, out, tmp_path):
    options = ["--exclude", "b.png", "--html", "--cover", tmp_path / "cover.toml"]
    for firm, done in [("First Firm", "2 analysed"), ("Second Firm", "2 redrawn"), ("Second Firm", "2 already")]:
        (tmp_path / "cover.toml").write_text(f'firm = "{firm}"')
        assert done in batch(*options).stdout
        report = (out / "pier 2/a.jpg/report.html").read_text("utf-8")
        assert all(words in report for words in (firm, ">pier 2<"))
