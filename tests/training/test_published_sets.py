"""Labelled sets as they are published: in parts, with class-index masks, and in paired folders."""

import json
import shutil

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import crackvision
from crackvision.classifier import load_model
from crackvision.commands import main
from crackvision.errors import InputError
from crackvision.schema.finding import grade_of
from crackvision.training.classifier.labels import read_labels
from crackvision.training.labelled import require_labelled
from tests.classifier.panels import panel, write_table

CLASSES = {"sound": "hairline", "spalled": "crushed"}  # the user's word, and the kind of panel that stands for it


def save(path, values=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.zeros((20, 30), np.uint8) if values is None else values.astype(np.uint8)).save(path)


def stripes(*values):
    mask = np.zeros((20, 30, *np.shape(values[0])), np.uint8)
    for row, value in enumerate(values):
        mask[2 * row] = value
    return mask


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """Two classes in a train and a val part. One training picture is a copy of a val picture."""
    folder = tmp_path_factory.mktemp("published")
    for name, kind in CLASSES.items():
        for seed in range(7):
            save(folder / f"set/{'train' if seed < 4 else 'val'}/{name}/{seed}.png", panel(kind, seed))
    shutil.copy(folder / "set/val/sound/4.png", folder / "set/train/sound/copy.png")
    options = ["-o", folder / "m.model", "--severity", "Spalled=moderate", "--jobs", 1, "--json"]
    result = CliRunner().invoke(main, ["train", *map(str, [folder / "set", *options])], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return folder / "m.model", json.loads(result.stdout)


def test_the_real_classes_are_learnt_and_the_sets_own_part_only_scored(trained):
    model, scores = trained
    assert (scores["classes"], scores["class_counts"], scores["test_pictures"]) == (list(CLASSES), [4, 4], 6)
    assert scores["confusion"] == [[3, 0], [0, 3]]
    assert len(load_model(model).predictor.domain.examples) == 8
    assert any("copies of test pictures, such as train/sound/copy.png" in warning for warning in scores["warnings"])


@pytest.mark.parametrize(("name", "severity"), [("sound", 0), ("spalled", 3)])
def test_a_users_class_keeps_its_name_and_has_a_severity_only_where_stated(trained, name, severity):
    grade = grade_of(crackvision.analyze(np.dstack([panel(CLASSES[name], 1)] * 3), model=trained[0]).result)
    assert (grade.text, grade.severity) == (f"Class: {name}", severity)


@pytest.mark.parametrize("stated", ["cracked=severe", "sound=bad", "severe"])
def test_a_severity_names_a_class_and_a_severity(trained, tmp_path, stated):
    arguments = ["train", str(trained[0].parent / "set"), "-o", str(tmp_path / "m.model"), "--severity", stated]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 2 and "'sound', 'spalled'" in result.stderr


@pytest.mark.parametrize(
    ("folders", "tested"),
    [
        (["train/a", "train/b", "valid/a", "test/b"], ["test/b"]),
        (["Training/a", "Training/b", "Validation/a"], ["Validation/a"]),
        (["a/train", "b/train", "a/test"], ["a/test"]),
        (["train/a", "train/b"], []),
        (["a/Test 1", "b/Test 2", "b/Test 3"], []),
    ],
)
def test_class_folders_in_parts(tmp_path, folders, tested):
    for folder in folders:
        save(tmp_path / folder / "1.png")
    examples = read_labels(tmp_path).examples
    assert {example.label for example in examples} == {"a", "b"}
    assert [example.name for example in examples if example.is_test] == [f"{folder}/1.png" for folder in tested]


@pytest.mark.parametrize(
    ("folders", "question"),
    [
        (["train/a", "test/a", "extra"], "for training or for testing"),
        (["val/a", "test/a"], "Which is to be learnt from"),
        (["D/Cracked", "D/Non-cracked", "W/Cracked"], "are its classes D, W, or cracked, non-cracked"),
    ],
)
def test_unclear_folders_are_refused_with_the_question(tmp_path, folders, question):
    for folder in folders:
        save(tmp_path / folder / "1.png")
    with pytest.raises(InputError, match=question):
        read_labels(tmp_path)


def test_a_tables_split_column(tmp_path):
    rows = [{"file": f"{part}.png", "label": "a", "Split": part} for part in ("train", "val", "TEST", "spare")]
    for row in rows:
        save(tmp_path / row["file"])
    assert [one.is_test for one in read_labels(write_table(tmp_path / "t.csv", rows[:3])).examples] == [0, 0, 1]
    with pytest.raises(InputError, match="row 5: 'spare'"):
        read_labels(write_table(tmp_path / "t.csv", rows))


@pytest.mark.parametrize(
    ("picture", "mask"),
    [
        ("x_images/a.jpg", "x_masks/a.png"),
        ("train_img/a.jpg", "train_lab/a.png"),
        ("deck/a.jpg", "deck-masks/a_mask.png"),
        ("img_dir/train/a_img.jpg", "ann_dir/train/a_seg.png"),
    ],
)
def test_paired_folders(tmp_path, picture, mask):
    save(tmp_path / picture)
    save(tmp_path / mask, stripes(255))
    found = require_labelled([tmp_path])
    assert [(item.picture, item.source) for item in found.labelled] == [(tmp_path / picture, tmp_path / mask)]
    assert not found.unlabelled


def test_two_masks_of_one_picture_are_refused(tmp_path):
    for name in ("images/a.jpg", "masks/a.png", "gt/a.png"):
        save(tmp_path / name)
    with pytest.raises(InputError, match="its label"):
        require_labelled([tmp_path])


@pytest.mark.parametrize(
    ("values", "listed", "answer"),
    [
        ((2, 3, 6), "2, 3, 6", "3"),
        ((255, 1), "1, 255", "1"),
        (((0, 255, 0), (255, 0, 0)), "#00ff00, #ff0000", "#ff0000"),
    ],
)
def test_class_index_masks_ask_which_value_is_a_crack(tmp_path, values, listed, answer):
    save(tmp_path / "images/a.jpg")
    save(tmp_path / "masks/a.png", stripes(*values))
    for labels in ((), ("9",)):
        with pytest.raises(InputError, match=f"the values {listed} besides the background. Which is a crack"):
            require_labelled([tmp_path], labels=labels)
    (item,) = require_labelled([tmp_path], labels=[answer]).labelled
    assert np.flatnonzero(item.read()[1].any(axis=1)).tolist() == [2]


@pytest.mark.parametrize("masks", [[stripes(255, 64, 128, 191)], [stripes(1), stripes(255)], [~stripes(255)]])
def test_masks_of_cracks_alone_ask_nothing(tmp_path, masks):
    for number, mask in enumerate(masks):
        save(tmp_path / f"images/{number}.jpg")
        save(tmp_path / f"masks/{number}.png", mask)
    assert all(item.read()[1][0].all() for item in require_labelled([tmp_path]).labelled)


def test_a_test_part_is_scored_alone_and_never_learnt_from(tmp_path):
    for part in ("train", "valid", "test"):
        save(tmp_path / f"{part}_images/a.jpg")
        save(tmp_path / f"{part}_masks/a.png", stripes(255))

    def parts(purpose):
        return [item.picture.parent.name for item in require_labelled([tmp_path], purpose=purpose).labelled]

    assert (parts("learn"), parts("score")) == (["train_images", "valid_images"], ["test_images"])
