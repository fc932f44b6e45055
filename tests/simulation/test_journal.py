import shutil

import pytest

from crackvision.errors import CrackvisionError, InputError
from crackvision.files import all_or_nothing, write_text
from crackvision.simulation.journal import FILE_NAME, Workers, open_journal
from tests.simulation.helpers import FROZEN, die_if_present, double


def run(folder, function, tasks):
    """The outcomes, and how many of them were already known."""
    counts = []
    with open_journal(folder, Workers(jobs=1, progress=lambda stage, done, total: counts.append(done))) as journal:
        return journal.run("Test", function, tasks), counts[0]


def test_a_study_resumes_after_a_kill_in_mid_line(tmp_path):
    run(tmp_path, double, [1, 2, 3])
    path = tmp_path / FILE_NAME
    path.write_bytes(path.read_bytes()[:-5])
    outcomes, known = run(tmp_path, double, [1, 2, 3, 4])
    assert ([outcome["value"] for outcome in outcomes], known) == ([2, 4, 6, 8], 2)
    assert run(tmp_path, double, [4, 3, 2, 1]) == (outcomes[::-1], 4)


def test_a_crash_costs_one_run_and_is_tried_again(tmp_path):
    tasks = [str(tmp_path / name) for name in "abc"]
    (tmp_path / "b").touch()
    outcomes, _ = run(tmp_path, die_if_present, tasks)
    assert [outcome["status"] for outcome in outcomes] == ["ok", "crashed", "ok"]
    with open_journal(tmp_path, Workers(jobs=1)) as journal, pytest.raises(CrackvisionError, match=r"Test: .* died"):
        journal.require("Test", die_if_present, tasks)
    (tmp_path / "b").unlink()
    assert run(tmp_path, die_if_present, tasks) == ([{"status": "ok"}] * 3, 2)


def test_a_folder_takes_one_study_at_a_time(tmp_path):
    with open_journal(tmp_path, Workers()), pytest.raises(InputError, match="another study"):
        run(tmp_path, double, [1])


def test_a_version_1_journal_is_reused(tmp_path):
    shutil.copy(FROZEN / "runs_v1.jsonl", tmp_path / FILE_NAME)
    assert run(tmp_path, double, [1.5]) == ([{"status": "ok", "value": 3.0}], 1)


@pytest.mark.parametrize(("text", "cause"), [('{"version": 2}', "newer"), ("my notes", "not a crackvision")])
def test_another_journal_is_refused_and_kept(tmp_path, text, cause):
    (tmp_path / FILE_NAME).write_text(text)
    with pytest.raises(InputError, match=cause):
        run(tmp_path, double, [1])
    assert (tmp_path / FILE_NAME).read_text() == text


def test_a_study_can_write_its_results_while_it_holds_the_folder(tmp_path):
    with open_journal(tmp_path, Workers()), all_or_nothing(tmp_path):
        for name in "ab":
            write_text(tmp_path / name, name)
    assert (tmp_path / "b").read_text() == "b"
