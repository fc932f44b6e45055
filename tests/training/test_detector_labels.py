import json

import numpy as np
import pytest
from PIL import Image

from crackvision.errors import InputError
from crackvision.training.labelled import find_labelled, require_labelled

ROWS, COLUMNS = 40, 60
BOX = [[10, 5], [30, 5], [30, 9], [10, 9]]


def box_mask():
    mask = np.zeros((ROWS, COLUMNS), bool)
    mask[5:10, 10:31] = True
    return mask


def picture(path, *, turned=False):
    """A picture that a viewer shows as ROWS by COLUMNS; `turned` stores it on its side, as a phone does."""
    path.parent.mkdir(parents=True, exist_ok=True)
    exif = Image.Exif()
    exif[0x0112] = 6 if turned else 1
    Image.new("RGB", (ROWS, COLUMNS) if turned else (COLUMNS, ROWS), "grey").save(path, exif=exif)


def save_mask(path, values):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(values.astype(np.uint8)).save(path)


def labelme(path, shapes):
    document = {"imagePath": "C:\\site\\a.jpg", "imageHeight": ROWS, "imageWidth": COLUMNS, "shapes": shapes}
    path.write_text(json.dumps(document))


def coco(path, segmentation):
    document = {
        "images": [{"id": 7, "file_name": "a.jpg", "height": ROWS, "width": COLUMNS}],
        "categories": [{"id": 1, "name": "crack"}],
        "annotations": [{"id": 1, "image_id": 7, "category_id": 1, "segmentation": segmentation}],
    }
    path.write_text(json.dumps(document))


def only_mask(folder, **options):
    (item,) = require_labelled([folder], **options).labelled
    return item.read()[1]


@pytest.mark.parametrize("white", [1, 255])
@pytest.mark.parametrize("name", ["masks/a.png", "images/a_mask.png"])
def test_mask_folders(tmp_path, white, name):
    picture(tmp_path / "images/a.jpg")
    save_mask(tmp_path / name, box_mask() * white)
    assert np.array_equal(only_mask(tmp_path), box_mask())


@pytest.mark.parametrize("as_stored", [False, True])
def test_masks_follow_the_exif_rotation(tmp_path, as_stored):
    picture(tmp_path / "images/a.jpg", turned=True)
    save_mask(tmp_path / "masks/a.png", np.rot90(box_mask(), int(as_stored)) * 255)
    assert np.array_equal(only_mask(tmp_path), box_mask())


def test_labelme_polygon_on_a_turned_picture(tmp_path):
    picture(tmp_path / "a.jpg", turned=True)
    labelme(tmp_path / "a.json", [{"label": "Riss", "shape_type": "polygon", "points": BOX}])
    assert np.array_equal(only_mask(tmp_path), box_mask())


def test_labelme_lines_stay_lines(tmp_path):
    picture(tmp_path / "a.jpg")
    labelme(tmp_path / "a.json", [{"label": "crack", "shape_type": "linestrip", "points": [[5, 5], [30, 35], [55, 5]]}])
    mask = only_mask(tmp_path)
    assert mask[35, 30] and mask[5, 5]
    assert not mask[5:25, 30].any()


def test_only_crack_classes_count(tmp_path):
    picture(tmp_path / "a.jpg")
    other = [[40, 20], [50, 20], [50, 30]]
    labelme(tmp_path / "a.json", [{"label": "Crack", "points": BOX}, {"label": "no crack", "points": other}])
    assert np.array_equal(only_mask(tmp_path), box_mask())


def test_classes_of_unknown_meaning_must_be_chosen(tmp_path):
    picture(tmp_path / "a.jpg")
    other = [[40, 20], [50, 20], [50, 30]]
    labelme(tmp_path / "a.json", [{"label": "Riss", "points": BOX}, {"label": "Rost", "points": other}])
    with pytest.raises(InputError, match=r"Riss, Rost.*--label"):
        only_mask(tmp_path)
    assert np.array_equal(only_mask(tmp_path, labels=["Riss"]), box_mask())


def test_coco_polygon(tmp_path):
    picture(tmp_path / "images/a.jpg")
    coco(tmp_path / "instances.json", [np.ravel(BOX).tolist()])
    assert np.array_equal(only_mask(tmp_path), box_mask())


def test_coco_run_lengths(tmp_path):
    picture(tmp_path / "a.jpg")
    runs = [10 * ROWS + 5, *[5, ROWS - 5] * 20, 5]
    coco(tmp_path / "instances.json", {"size": [ROWS, COLUMNS], "counts": [*runs, ROWS * COLUMNS - sum(runs)]})
    assert np.array_equal(only_mask(tmp_path), box_mask())


def test_yolo_polygons_and_pictures_without_a_file(tmp_path):
    picture(tmp_path / "images/train/a.jpg")
    picture(tmp_path / "images/train/clean.jpg")
    (tmp_path / "labels/train").mkdir(parents=True)
    (tmp_path / "labels/train/a.txt").write_text("0 " + " ".join(f"{x / COLUMNS} {y / ROWS}" for x, y in BOX))
    cracked, clean = (item.read()[1] for item in find_labelled(tmp_path).labelled)
    assert np.array_equal(cracked, box_mask())
    assert not clean.any()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", "0 0.5 0.5 0.1 0.1", r"a\.txt, line 1: is a box"),
        ("a.json", '{"shapes": [', r"a\.json: cannot be read as labels"),
        ("a.json", '{"shapes": [{"label": "crack"}]}', r"a\.json: .*'points' is missing"),
        ("notes.md", "", "holds no labelled pictures"),
    ],
)
def test_bad_labels_are_named(tmp_path, name, content, message):
    picture(tmp_path / "a.jpg")
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        only_mask(tmp_path)


def test_a_mask_of_another_size_is_refused(tmp_path):
    picture(tmp_path / "images/a.jpg")
    save_mask(tmp_path / "masks/a.png", np.zeros((20, 30)))
    with pytest.raises(InputError, match=r"a\.png: labels a picture of 30 x 20 px"):
        only_mask(tmp_path)
