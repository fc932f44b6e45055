import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from crackvision.commands import main
from crackvision.detection.scene import SHIPPED, read_scene
from crackvision.errors import InputError
from crackvision.synthetic import photograph
from crackvision.training.labelled import require_labelled
from crackvision.training.scene import recipe
from crackvision.training.scene.evaluation import Overlap, scores
from crackvision.training.scene.sets import find_scene_pictures
from crackvision.training.scene.views import NO, UNKNOWN, YES
from tools import scene as shipped
from tools.scene_pictures import labelled_scenes

TESTS = Path(__file__).parents[1]
COLOUR_MODEL = TESTS / "detection/frozen/scene-v1.onnx"  # spalling is red, bars are green
SPALL, BAR = [[10, 5], [39, 5], [39, 24], [10, 24]], [[15, 10], [49, 10], [49, 13], [15, 13]]


def save(path, values):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.asarray(values, np.uint8)).save(path)


def indices():
    mask = np.zeros((40, 60), np.uint8)
    mask[5:25, 10:40] = 1
    mask[10:14, 15:50] = 2
    return mask


def as_mask(folder):
    save(folder / "masks/a.png", indices())


def as_palette(folder):
    image = Image.fromarray(indices()).convert("P")
    image.putpalette([0, 0, 0, 200, 0, 0, 0, 200, 200])
    image.save(folder / "images/a_mask.png")


def as_labelme(folder, names=("Concrete spalling", "exposed_rebar")):
    shapes = [{"label": name, "points": points} for name, points in zip(names, (SPALL, BAR), strict=False)]
    (folder / "images/a.json").write_text(json.dumps({"imagePath": "a.png", "shapes": shapes}))


def as_coco(folder):
    document = {
        "images": [{"id": 1, "file_name": "a.png"}],
        "categories": [{"id": 2, "name": "spall"}, {"id": 1, "name": "Exposed bars"}],
        "annotations": [
            {"image_id": 1, "category_id": number, "segmentation": [np.ravel(points).tolist()]}
            for number, points in ((2, SPALL), (1, BAR))
        ],
    }
    (folder / "coco.json").write_text(json.dumps(document))


def as_yolo(folder, names="names: [crack, rebar, spall]", encoding="utf-8"):
    (folder / "labels").mkdir()
    lines = [f"{n} " + " ".join(f"{x / 60} {y / 40}" for x, y in points) for n, points in ((2, SPALL), (1, BAR))]
    (folder / "labels/a.txt").write_text("\n".join(lines))
    (folder.parent / "data.yaml").write_text(names, encoding)


@pytest.fixture
def folder(tmp_path):
    save(tmp_path / "train/images/a.png", np.full((40, 60, 3), 128))
    return tmp_path / "train"


def labels_in(folder, *labels):
    (picture,) = find_scene_pictures([folder], labels=labels).pictures
    return picture.read().labels


@pytest.mark.parametrize("write", [as_mask, as_palette, as_labelme, as_coco, as_yolo])
def test_every_format_gives_the_same_labels(folder, write):
    write(folder)
    labels = labels_in(folder)
    assert np.array_equal(labels[..., 0], np.where(indices() > 0, YES, NO))
    assert np.array_equal(labels[..., 1], np.where(indices() == 2, YES, NO))
    assert np.array_equal(labels[..., 2], np.where(indices() > 0, NO, UNKNOWN))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("names", ["names:\r\n  0: Rißbild\r\n  1: bar\r\n  2: spall", "names:\n- no\n- bar\n- spall"])
def test_data_yaml_as_people_write_it(folder, names, encoding):
    as_yolo(folder, names, encoding)
    assert np.array_equal(labels_in(folder.parent / "data.yaml")[..., 1] == YES, indices() == 2)


def test_a_broken_data_yaml_is_named(folder):
    as_yolo(folder, "names: [crack, rebar")
    with pytest.raises(InputError, match=r"data\.yaml: cannot be read as labels"):
        labels_in(folder)


def test_data_yaml_tells_cracks_from_spalls(shared):
    (item,) = require_labelled([shared / "cases/tables/yolo_data_yaml"]).labelled
    assert item.classes() == {"crack"}


def test_spalls_alone_are_not_taken_for_cracks(folder):
    as_labelme(folder, ["spall"])
    with pytest.raises(InputError, match="Say which are cracks"):
        require_labelled([folder])


def test_a_kind_that_nobody_outlined_is_unknown(folder):
    as_labelme(folder, ["spall", "no spalling"])
    labels = labels_in(folder)
    assert (labels[..., 0] == YES).sum() == 600
    assert (labels[..., 1] == UNKNOWN).all()
    assert find_scene_pictures([folder]).notes() == ["Read spall as spalling, no spalling as sound surface."]


def test_white_is_spalling_alone_and_unlabelled_beside_numbers(folder):
    save(folder / "masks/a.png", 255 * (indices() == 2))
    assert np.array_equal(labels_in(folder)[..., 0] == YES, indices() == 2)
    save(folder / "masks/a.png", np.where(indices() == 2, 255, indices()))
    assert np.array_equal(labels_in(folder)[..., 0] == UNKNOWN, indices() == 2)


def test_other_names_and_colours_must_be_explained(folder):
    save(folder / "masks/a.png", np.array([(0, 0, 0), (255, 0, 0), (0, 0, 128)])[indices()])
    for labels, message in (
        ([], "#000080, #ff0000. Say what they are"),
        (["#ff0000"], "is not CLASS=KIND"),
        (["red=bars"], "No picture has the class red"),
    ):
        with pytest.raises(InputError, match=message):
            labels_in(folder, *labels)
    assert np.array_equal(labels_in(folder, "#ff0000=spalling", "#000080=bars")[..., 1] == YES, indices() == 2)


def test_the_test_part_of_a_set_is_scored_and_never_learnt(folder):
    save(folder.parent / "test/images/a.png", np.full((40, 60, 3), 128))
    for part in (folder, folder.parent / "test"):
        as_mask(part)
    for purpose, part in (("learn", "train"), ("score", "test")):
        (picture,) = find_scene_pictures([folder.parent], purpose=purpose).pictures
        assert picture.item.picture.parents[1].name == part


def test_scores_sum_pixels_and_count_pictures():
    counts = [(60, 20, 10), (0, 5, 0), (0, 0, 5), (0, 0, 0)]
    assert scores([{"spalling": Overlap(*each)} for each in counts]) == {
        **{"pictures": 4, "spalling_iou": 0.6, "bars_iou": None, "foreign_iou": None},
        **{"spalled_pictures": 2, "missed_spall_pictures": 1, "sound_pictures": 2, "false_spall_pictures": 1},
    }


def test_evaluate_writes_version_1_of_the_scores(folder, monkeypatch):
    rgb = np.zeros((40, 60, 3))
    rgb[5:25, 10:25, 0] = 255
    save(folder / "images/a.png", rgb)
    as_labelme(folder, ["spall"])
    monkeypatch.chdir(folder.parent)
    arguments = ["evaluate", "train", "--scene-model", str(COLOUR_MODEL)]
    report = json.loads(CliRunner().invoke(main, [*arguments, "--json"]).stdout)
    assert report == json.loads((TESTS / "training/frozen/scene-scores-v1.json").read_text())
    assert report == json.loads(Path("evaluation/scores.json").read_text())
    assert report["spalling_iou"] == pytest.approx(0.5, abs=0.01)
    assert Image.open("evaluation/worst.png").width > 1000
    assert "Spalling IoU" in CliRunner().invoke(main, arguments).stdout
    assert "are for cracks" in CliRunner().invoke(main, [*arguments, "--detector", "ridge"]).stderr


@pytest.fixture
def painted_patch(tmp_path, monkeypatch):
    """A set in which a smooth, green patch is called spalling, which the shipped model does not think."""
    pytest.importorskip("torch", reason="needs the 'train' extra")
    monkeypatch.setattr(recipe, "_MOST_VIEWS_OF_ONE", 2)
    monkeypatch.setattr(recipe, "_RATE", 1)
    monkeypatch.setattr("crackvision.training.scene.fit._BATCH", 3)
    rgb, mask = photograph((256, 256), [], rng=np.random.default_rng(0)), np.zeros((256, 256))
    rgb[60:200, 40:180], mask[60:200, 40:180] = (120, 160, 120), 1
    save(tmp_path / "set/images/a.png", rgb)
    save(tmp_path / "set/masks/a.png", mask)
    return rgb


def test_fine_tuning_learns_and_keeps_the_embedding(painted_patch, tmp_path):
    output = tmp_path / "out/mine.onnx"
    result = CliRunner().invoke(main, ["train-scene", str(tmp_path / "set"), "-o", str(output), "--steps", "20"])
    assert result.exit_code == 0, result.output
    assert list(output.parent.iterdir()) == [output]
    before, after = read_scene(painted_patch), read_scene(painted_patch, output)
    assert before.spalling[55:140, 40:125].mean() < 0.3 < 0.6 < after.spalling[55:140, 40:125].mean()
    assert after.spalling[170:].mean() < 0.2
    assert np.array_equal(before.embedding, after.embedding)


def test_an_interrupted_run_resumes_to_the_same_file(painted_patch, tmp_path, monkeypatch):
    monkeypatch.setattr("crackvision.training.scene.fit._STEPS_PER_CHECKPOINT", 1)
    pictures, steps = find_scene_pictures([tmp_path / "set"]).pictures, []

    def stop_once(stage, done, total):
        steps.append((stage, done))
        if steps == [("Reading", 0), ("Training", 1)]:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        recipe.train_scene(pictures, tmp_path / "resumed.onnx", steps=2, progress=stop_once)
    recipe.train_scene(pictures, tmp_path / "resumed.onnx", steps=2, progress=stop_once)
    assert steps[2:] == [("Reading", 0), ("Training", 2)]
    recipe.train_scene(pictures, tmp_path / "whole.onnx", steps=2, progress=stop_once)
    assert (tmp_path / "resumed.onnx").read_bytes() == (tmp_path / "whole.onnx").read_bytes()


def test_the_file_computes_what_the_decoder_does(painted_patch):
    import torch

    from crackvision.detection.engine import Model
    from crackvision.training.scene import decoder, graph

    backbone, network = decoder.separate(SHIPPED)
    inputs = {"picture": painted_patch[None, :160]}
    tokens = Model(backbone.SerializeToString()).run(inputs)[0]
    planes = (inputs["picture"] - np.array(graph.PIXEL_MEAN)) / graph.PIXEL_STD
    expected = network(*(torch.tensor(each).float().permute(0, 3, 1, 2) for each in (planes, tokens))).sigmoid()
    assert np.allclose(Model(decoder.join(backbone, network)).run(inputs)[0], expected.detach(), atol=1e-3)
    with pytest.raises(InputError, match="not a scene model that can be trained further"):
        decoder.separate(COLOUR_MODEL)


def test_the_shipped_recipe_labels_every_picture_and_holds_out_whole_families(shared):
    train = shared / "data/photos/train"
    scenes = labelled_scenes(train)
    assert {scene.path for scene in scenes} == {*train.glob("defects/images/*"), *train.glob("clutter/*.jpg")}
    held_out, learnt = ({scene.family for scene in scenes if scene.held_out == part} for part in (True, False))
    assert held_out and not held_out & learnt


def test_the_shipped_recipe_draws_on_no_held_out_picture(shared, monkeypatch):
    train = shared / "data/photos/train"
    some = labelled_scenes(train)[::25]
    monkeypatch.setattr(shipped, "labelled_scenes", lambda train: some)
    monkeypatch.setattr(shipped, "_FACES", {"rough": 2})
    planned = shipped.planned_views(train)
    assert [f"{scene.source}-{scene.path.stem}" in planned for scene in some] == [not scene.held_out for scene in some]
    for name in (next(iter(planned)), "bare-0", "staged-0"):
        view = shipped.make_view(name, planned[name])
        assert view.rgb.shape == view.labels.shape and not np.any(np.array(view.rgb.shape[:2]) % 16)
    assert (view.labels[..., 2] == YES).any() and (view.labels[..., 2] == NO).any()
