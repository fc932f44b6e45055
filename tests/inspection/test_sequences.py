"""Random sequences of what users do, checked after every step against a plain model of what they entered."""

import random
from contextlib import suppress
from copy import deepcopy
from io import BytesIO

import pytest
from pypdf import PdfReader

from crackvision.errors import InputError
from crackvision.reporting.document import Badge
from crackvision.reporting.inspection_report import inspection_report
from crackvision.reporting.members import standing_badge
from crackvision.reporting.summary_table import reported_members
from crackvision.schema.inspection import Review
from crackvision.store.inspection import Inspection
from crackvision.store.records import Remarks
from crackvision.web.display import visit_display
from tests.inspection.helpers import table
from tests.inspection.site import BEAM, COLUMN, picture_bytes

MEMBERS, DATES = ["P1", "P2", "P3"], ["2025-03-14", "2026-03-14"]


class User:
    """`pictures` holds each picture's member, notes and gauge readings, as the user believes them to be."""

    def __init__(self, site, seed):
        self.site, self.rng, self.count = site, random.Random(seed), 0
        self.pictures, self.reviews, self.before, self.signed = {}, set(), [], {}

    def acting(self):
        self.before.append(deepcopy(self.pictures))
        self.count += 1
        return self.site.inspection.change(f"Action {self.count}")

    def any_picture(self):
        return self.rng.choice(sorted(self.pictures))

    def upload(self):
        member, date = self.rng.choice(["", *MEMBERS]), self.rng.choice([None, *DATES])
        self.before.append(deepcopy(self.pictures))
        self.count += 1
        name = self.site.upload(f"{self.count}.png", member=member, date=date)
        self.pictures[name] = {"member": member, "notes": None, "gauges": []}

    def assign(self):
        name, member, date = self.any_picture(), self.rng.choice(["", *MEMBERS]), self.rng.choice([None, *DATES])
        with self.acting():
            self.site.inspection.assign([name], member=member, date=date, label=str(self.count))
        self.pictures[name]["member"] = member

    def note(self):
        name = self.any_picture()
        with self.acting():
            self.site.inspection.annotate(name, notes=f"Note {self.count}")
        self.pictures[name]["notes"] = f"Note {self.count}"

    def gauge(self):
        name, width_mm = self.any_picture(), self.rng.choice([0.5, 4])
        self.before.append(deepcopy(self.pictures))
        self.site.gauge(name, width_mm)
        self.pictures[name]["gauges"].append(width_mm)

    def describe(self):
        name = self.any_picture()
        with self.acting():
            self.site.inspection.correct([name], {"member": self.rng.choice([BEAM, COLUMN]) | {"name": ""}})
            self.site.inspection.annotate(name, label=str(self.count))

    def delete(self):
        if len(self.pictures) > 1:
            with self.acting():
                self.site.inspection.remove(name := self.any_picture())
            del self.pictures[name]

    def review(self):
        visit, severity = self.rng.choice(self.site.inspection.visits()), self.rng.choice([None, 5])
        with self.acting():
            self.site.inspection.review(visit.key, reviewer="A", severity=severity, reason=f"Reason {self.count}")
        self.reviews.add(f"Reason {self.count}")
        self.signed[f"Reason {self.count}"] = self.evidence(visit)

    def undo(self):
        if self.before:
            self.site.inspection.undo()
            self.pictures = self.before.pop()

    def rerun(self):
        assert not self.site.batch().failures

    def restart(self):
        self.site.restart()

    def evidence(self, visit):
        return {row["image"]: self.site.inspection.settings(row["image"]) for row in visit.rows}

    def check(self):
        inspection = self.site.inspection
        found = {
            row["image"]: {
                "member": row["member"],
                "notes": row["notes"],
                "gauges": [edit["width_mm"] for edit in inspection.result(row["image"]).provenance.settings["edits"]],
            }
            for row in inspection.rows()
        }
        assert found == self.pictures
        assert {one.reason for visit in inspection.entries().visits.values() for one in visit.reviews} == self.reviews
        summary = inspection.summary()
        for visit in summary.visits:
            assert visit.review is None or self.signed[visit.review.reason] == self.evidence(visit)
        assert sorted(visit.member for visit in summary.visits if visit.member and visit.latest) == sorted(
            {picture["member"] for picture in self.pictures.values()} - {""}
        )
        assert Inspection(inspection.root).summary() == summary
        inspection.refresh_summaries()
        grades = [visit_display(visit, "si")["badge"]["text"] for visit in summary.visits]
        assert [row["grade"] for row in table(inspection.root / "members.csv")] == grades
        in_report = set(badges_in(inspection_report(summary, inspection.root, lambda name: None)))
        assert {standing_badge(visit).text for visit in summary.visits if visit.latest} <= in_report

    def check_the_pdf(self):
        """Each member's row in the typeset summary gives the grade that the page shows."""
        inspection = self.site.inspection
        summary = inspection.refresh_summaries(reports=["inspection.pdf"])
        text = "".join(
            "".join(page.extract_text().split()) for page in PdfReader(inspection.root / "inspection.pdf").pages
        )
        assert ("DRAFT" in text) == any(visit.review is None for visit in summary.visits)
        for member in reported_members(summary):
            visit = member.latest
            row = f"{member.number}{visit.title}{visit_display(visit, 'si')['badge']['text']}"
            assert "".join(row.split()) in text.partition("MaindefectAction")[2]
            assert visit.status != "overruled" or "".join(visit.review.reason.split()) in text


def badges_in(part):
    if isinstance(part, Badge):
        yield part.text
    elif isinstance(part, list | tuple) or hasattr(part, "__dataclass_fields__"):
        for item in part if isinstance(part, list | tuple) else vars(part).values():
            yield from badges_in(item)


@pytest.mark.parametrize("seed", range(3))
def test_nothing_entered_is_lost_and_every_view_agrees(site, seed):
    user = User(site, seed)
    site.photograph("P1/2025-03-14/a.png", "P2/b.png")
    site.batch()
    user.pictures = {name: {"member": name[:2], "notes": None, "gauges": []} for name in site.inspection.names()}
    steps = [user.upload, user.note, user.gauge, user.describe, user.delete, user.rerun, user.restart]
    for step in user.rng.choices(steps + [user.assign, user.review, user.undo] * 2, k=25):
        step()
        site.catch_up()
        user.check()
    user.check_the_pdf()


def standing(inspection):
    """All that a user can see of the entries."""
    entries = inspection.entries()
    pictures = {
        one.id: (one.state, entries.placement(one), entries.settings(one), one.notes, inspection.source(one.name))
        for one in entries.pictures.values()
        if one.counts
    }
    return pictures, {visit.key: (visit.title, visit.date, visit.readings) for visit in inspection.visits()}


@pytest.mark.parametrize("seed", range(12))
def test_any_sequence_of_actions_is_undone_and_redone_exactly(site, seed):
    rng, inspection, pick = random.Random(seed), site.inspection, random.Random(-seed).choice

    def name():
        return pick(sorted(one.name for one in inspection.entries().pictures.values() if one.state == "present"))

    def any_of(table_):
        return pick(sorted(getattr(inspection.entries(), table_)))

    def whose():
        return {
            "structure": pick([None, "", "A", "B"]),
            "member": pick([None, "", *MEMBERS]),
            "date": pick([None, *DATES]),
        }

    def sign():
        """The pictures are not analysed here, so `review` would refuse."""
        with inspection.change("Review") as draft:
            visit = draft.visits[draft.picture(name()).visit]
            review = Review("A", "2026-01-01", 0, 0, "", "", "")
            draft.update(visit, reviews=(*visit.reviews, review), signed=len(visit.reviews), lapsed=False)

    actions = [
        lambda: inspection.add_picture("a.png", BytesIO(picture_bytes(rng.randrange(99))), remarks=Remarks(**whose())),
        lambda: inspection.assign({name(), name()}, **whose()),
        lambda: inspection.assign([name()], **whose()),
        lambda: inspection.correct([name()], {"member": pick([BEAM, COLUMN, None]), "mm_per_px": rng.random() + 0.1}),
        lambda: inspection.edit_member(any_of("members"), name=pick(MEMBERS), structure=pick(["A", "B"]), merge=True),
        lambda: inspection.edit_structure(any_of("structures"), name=pick(["A", "B", "C"]), merge=True),
        lambda: inspection.edit_visit(any_of("visits"), date=pick(DATES), member=any_of("members"), merge=True),
        lambda: inspection.edit_visit(any_of("visits"), observations=["spalling"], readings=[{"width_mm": 1}]),
        lambda: inspection.attach_close_up(name(), name()),
        lambda: inspection.remove(name()),
        lambda: inspection.remove_member(any_of("members")),
    ]
    states = [standing(inspection)]
    for action in [actions[0]] * 4 + [sign] * 2 + rng.choices([*actions, sign], k=16):
        revision = inspection.entries().revision
        with suppress(InputError, IndexError):  # it is refused, or there is nothing to choose from
            action()
        states += [standing(inspection)] * (inspection.entries().revision > revision)
    for expected in reversed(states[:-1]):
        inspection.undo()
        assert standing(inspection) == expected
    for expected in states[1:]:
        inspection.redo()
        assert standing(inspection) == expected
    assert standing(site.restart()) == states[-1]
