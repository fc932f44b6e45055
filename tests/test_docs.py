"""The manual hangs together: its links lead somewhere, and it leaves out no page and no flag."""

import re
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from crackvision import load_result
from crackvision.commands import main
from tests.released.interface import flags

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [README, *MANUAL, *sorted((ROOT / "models").glob("*.md")), ROOT / "sample_images" / "README.md"]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def links(page):
    for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if "://" not in target:
            file, _, anchor = target.partition("#")
            yield (page.parent / file).resolve() if file else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    broken = [
        f"{target.name}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken


def test_every_page_and_picture_is_reached_from_the_readme():
    reached, waiting = {README}, [README]
    while waiting:
        new = {target for target, _ in links(waiting.pop())} - reached
        reached |= new
        waiting += [target for target in new if target.suffix == ".md" and target.exists()]
    pictures = [file for file in (ROOT / "docs" / "images").iterdir() if file.suffix in (".png", ".jpg")]
    assert not {*MANUAL, *pictures} - reached


def test_every_flag_is_in_the_manual():
    manual = " ".join(page.read_text("utf-8") for page in MANUAL)
    spellings = {word for line in flags() for word in line.split() if word.startswith("--")}
    assert not spellings - set(re.findall(r"--[a-z][\w-]*", manual)) - {"--version", "--output"}


def test_the_tutorial_goes_as_it_says(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_images", tmp_path / "sample_images")
    monkeypatch.chdir(tmp_path)
    tutorial = (ROOT / "docs" / "tutorial.md").read_text("utf-8").replace("\\\n", "")
    results = []
    for command in re.findall(r"^crackvision ((?:marker|analyze) .*)", tutorial, flags=re.MULTILINE):
        done = CliRunner().invoke(main, command)
        assert done.exit_code == 0, done.output
        results += [load_result(file) for file in tmp_path.glob("tutorial/*/result.json")]
    first, coarse, placed = results
    assert first.cracks and first.scale is None
    assert coarse.wanted_close_up and "too coarse" in " ".join(coarse.warnings)
    assert not placed.wanted_close_up and "too coarse" not in " ".join(placed.warnings)
    assert (tmp_path / "marker.pdf").is_file() and (tmp_path / "tutorial/fine_crack.jpg/report.pdf").is_file()
