"""Make the tutorial's pictures by running its commands, and overview.jpg. Needs pdftoppm, from Poppler.

python docs/images/make_tutorial.py
"""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

HERE = Path(__file__).resolve().parent
SAMPLES = HERE.parents[1] / "sample_images"
WIDTH_PX, GAP_PX = 1100, 8


def run(command: str, folder: Path) -> None:
    subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=folder, check=True)


def save(picture: Image.Image, name: str) -> None:
    picture.thumbnail((WIDTH_PX, 2 * WIDTH_PX))
    picture.save(HERE / name, quality=80)


def side_by_side(pictures: list[Image.Image]) -> Image.Image:
    height = min(picture.height for picture in pictures)
    level = [picture.resize((picture.width * height // picture.height, height)) for picture in pictures]
    sheet = Image.new("RGB", (sum(picture.width + GAP_PX for picture in level) - GAP_PX, height), "white")
    left = 0
    for picture in level:
        sheet.paste(picture, (left, 0))
        left += picture.width + GAP_PX
    return sheet


def main() -> None:
    tutorial = (HERE.parent / "tutorial.md").read_text("utf-8").replace("\\\n", "")
    _, coarse, placed = re.findall(r"^crackvision analyze .*", tutorial, flags=re.MULTILINE)
    photographs = [Image.open(file) for file in sorted(SAMPLES.glob("fine_crack*.jpg"))]
    save(side_by_side(photographs), "tutorial-photographs.jpg")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / SAMPLES.name).symlink_to(SAMPLES)
        results = folder / "tutorial" / "fine_crack.jpg"
        for command, name in ((coarse, "tutorial-coarse.jpg"), (placed, "tutorial-placed.jpg")):
            run(command, folder)
            save(Image.open(results / "overlay.jpg"), name)
        first_page = ["pdftoppm", "-png", "-r", "80", "-singlefile", results / "report.pdf", HERE / "tutorial-report"]
        subprocess.run(first_page, check=True)

        run(re.findall(r"^crackvision batch .*", tutorial, flags=re.MULTILINE)[0], folder)
        save(Image.open(next(folder.glob("beam/maps/*/face-1.jpg"))), "tutorial-map.jpg")

        readme = (HERE.parents[1] / "README.md").read_text("utf-8")
        run(re.findall(r"crackvision analyze .*", readme)[0], folder)
        save(Image.open(folder / "crackvision-results" / "bent_cap.jpg" / "overview.jpg"), "overview.jpg")


if __name__ == "__main__":
    main()
