"""The one verdict of a visit, from all its pictures and gauge readings, and the engineer's review of it."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import Any

from crackvision.errors import InputError
from crackvision.messages import Message
from crackvision.messages import inspection as said
from crackvision.schema.inspection import (
    GaugedVerdict,
    GaugeReading,
    MemberVisit,
    Review,
    Row,
    causes_of,
    grade_in,
    picture_rank,
)
from crackvision.schema.settings import SettingsError
from crackvision.store.faces import NO_FACES, VisitFaces
from crackvision.store.naming import natural_order
from crackvision.store.outcomes import StoredPicture
from crackvision.store.records import Entries, MemberEntry, StaleChangeError, VisitEntry, digest
from crackvision.structural import SEVERITIES, Readings, assess, parse_member, summarize
from crackvision.structural.grade import Grade, PictureFindings
from crackvision.structural.method import CRITICAL
from crackvision.structural.readings import Cause, CrackState

_READINGS = "the readings without a photograph"


def member_visit(
    entries: Entries, visit: VisitEntry, pictures: Sequence[StoredPicture], faces: VisitFaces
) -> MemberVisit:
    """Judge a visit from its records and its pictures' results."""
    member = entries.get(MemberEntry, visit.member)
    description = member.description if member else next((one.settings.get("member") for one in pictures), None)
    shown = [one for one in pictures if one.picture.state == "present"]
    # A close-up's own gauge readings count even if it cannot be placed on its overview.
    gauged_close_ups = [one.line for one in pictures if one not in shown and _is_gauged(one)]
    gauged = _gauged_verdict(visit, description, entries.inspection.cause)
    judged = judge(visit, entries.placement_of(visit)[:2], [one.line for one in shown], gauged, gauged_close_ups, faces)
    otherwise = tuple(one.picture.name for one in shown if one.settings.get("member") != description)
    guessed = tuple(one.picture.name for one in shown if one.picture.is_date_guessed)
    recovered = tuple(one.picture.name for one in pictures if one.picture.is_recovered)
    questions = {
        said.DescriptionsDiffer(judged.member, otherwise): otherwise,
        said.DateGuessed(guessed, visit.date or ""): guessed,
        said.EntriesRecovered(recovered): recovered,
    }
    return replace(
        judged,
        messages=(*judged.messages, *(question for question, applies in questions.items() if applies)),
        structure_id=member.structure if member else None,
        revision=max(visit.revision, member.revision if member else 0),
        description=description,
        storey=member.storey if member else None,
        described_otherwise=otherwise,
    )


def judge(
    visit: VisitEntry,
    names: tuple[str, str],
    lines: Sequence[Row],
    gauged: GaugedVerdict | None = None,
    unlisted: Sequence[Row] = (),
    faces: VisitFaces = NO_FACES,
) -> MemberVisit:
    """Find the picture that governs, the gaps in the evidence, and whether the review stands.

    `names` are those of the structure and the member. The `unlisted` pictures can govern, but are not among the rows.
    """
    rows = sorted((row for row in lines if row["status"] != "waiting"), key=picture_rank)
    # A picture that fails on a rerun keeps its say, or the failure would make its member look better.
    results: list[Row] = [{**row, **row["earlier"]} if "earlier" in row else row for row in (*rows, *unlisted)]
    by_pictures = _worst_severity(results)
    of_faces, covered = faces.in_place_of(results)
    results = [*of_faces, *(row for row in results if row["image"] not in covered)]
    # The reviews of format 1 hold this very digest, so a mark may be added only for what that format lacked.
    marks = [*(row["evidence"] for row in (*lines, *unlisted)), *(f"missing {name} 0" for name in visit.missing)]
    if (severity := _worst_severity(results)) != by_pictures:
        marks.append(f"faces {severity}")
    reviewed = digest(sorted(marks + ([f"gauged {gauged.grade.text}"] if gauged else [])))
    review = None if visit.signed is None else visit.reviews[visit.signed]
    stands = review is not None and not visit.lapsed and review.evidence == reviewed
    recorded = [[one.model_dump() for one in visit.readings], visit.observations, len(visit.reviews), visit.signed]
    return MemberVisit(
        key=visit.id,
        structure=names[0],
        member=names[1],
        date=visit.date,
        rows=tuple(rows),
        governing=min((row for row in results if row["status"] == "ok"), key=picture_rank, default=None),
        evidence=digest([reviewed, *recorded, visit.lapsed]),
        results=reviewed,
        waiting=tuple(row["image"] for row in lines if row["status"] == "waiting"),
        messages=(*_gaps(visit, lines, gauged, of_faces, covered), *faces.messages),
        review=review if stands else None,
        lapsed_review=None if stands else review,
        review_history=tuple(sorted(visit.reviews, key=lambda one: one.reviewed_at)),
        member_id=visit.member,
        inspector=visit.inspector,
        crack_state=visit.crack_state,
        observations=visit.observations,
        readings=visit.readings,
        gauged=gauged,
        faces=faces.faces,
        dismissed=frozenset(visit.dismissed),
    )


def _worst_severity(rows: Iterable[Row]) -> int:
    return max((grade_in(row).severity for row in rows if row["status"] == "ok"), default=0)


def _is_gauged(picture: StoredPicture) -> bool:
    return any(edit["action"] == "gauge" for edit in picture.settings.get("edits", ()))


def _gap_in(row: Row, *, is_graded: bool) -> said.Gap | None:
    """Return why a picture may hide worse damage than its grade says."""
    if row["status"] != "ok":
        return "failed" if row["status"] == "failed" else "waiting"
    if row.get("replaced") or row.get("outdated"):
        return "replaced" if row.get("replaced") else "outdated"
    grade = grade_in(row) if is_graded else Grade()
    if grade.shows_damage and row.get("mm_per_px") is None:
        return "unscaled"
    if grade.shows_damage and not row.get("severity"):
        return "unrated"
    if grade.lower_bound:
        return "bound"
    return "close_up" if row.get("close_ups_not_placed") else None


def _gaps(
    visit: VisitEntry,
    lines: Sequence[Row],
    gauged: GaugedVerdict | None,
    of_faces: Sequence[Row],
    covered: Collection[str],
) -> tuple[Message, ...]:
    """Return the gaps in the evidence. Those in the grade of a `covered` picture are left to its face."""
    gaps: defaultdict[said.Gap, list[str]] = defaultdict(list)
    for row in (*lines, *of_faces):
        if gap := _gap_in(row, is_graded=row["image"] not in covered or "face" in row):
            gaps[gap].append(row["image"])
    if visit.missing:
        gaps["missing"] += visit.missing
    if gauged and (gauged.grade.lower_bound or not gauged.grade.severity):
        gaps["bound" if gauged.grade.severity else "unrated"].append(_READINGS)
    return tuple(said.EvidenceGap(gap, tuple(dict.fromkeys(names))) for gap, names in gaps.items())


def check_readings(visit: VisitEntry) -> None:
    """Raise a SettingsError for a reading or an observation that is not possible."""
    for index, reading in [(None, None), *enumerate(visit.readings)]:
        try:
            if reading and reading.width_mm is None and reading.total_width_mm is None:
                raise InputError("Give the crack's width.")
            _readings(reading, visit.observations, visit.crack_state, None)
        except InputError as error:
            raise SettingsError(str(error), {f"readings.{index}" if reading else "observations": str(error)}) from error


def _readings(
    reading: GaugeReading | None, observations: tuple[str, ...], state: CrackState | None, cause: Cause | None
) -> Readings:
    values = reading.model_dump(exclude={"location"}) if reading else {}
    return Readings.from_gauge(**values, observations=observations, state=state, cause=cause)


def _gauged_verdict(
    visit: VisitEntry, description: Mapping[str, Any] | None, cause: Cause | None
) -> GaugedVerdict | None:
    """Assess each reading, and return the worst. It is a lower bound if any of them is."""
    if not visit.readings and not visit.observations:
        return None
    member = json.dumps(description, sort_keys=True)
    readings = visit.readings or (None,)
    verdicts = [_assessed(reading, visit.observations, visit.crack_state, cause, member) for reading in readings]
    worst = max(verdicts, key=lambda verdict: verdict.grade.rank)
    grade = replace(worst.grade, lower_bound=any(verdict.grade.lower_bound for verdict in verdicts))
    return worst._replace(summary=worst.summary | {"grade": grade.to_dict()})


@lru_cache(maxsize=4096)
def _assessed(
    reading: GaugeReading | None,
    observations: tuple[str, ...],
    state: CrackState | None,
    cause: Cause | None,
    member: str,
) -> GaugedVerdict:
    """Assess one reading. A stored description that no longer parses is left out, and the grade is then a bound."""
    described, description = None, json.loads(member)
    with suppress(InputError):
        described = parse_member(description) if description else None
    assessments = assess(described, _readings(reading, observations, state, cause))
    appearance = PictureFindings(may_hide_damage=bool(description) and described is None)
    return GaugedVerdict(assessments, summarize(assessments, appearance), reading)


def ordered(visits: Iterable[MemberVisit]) -> list[MemberVisit]:
    """Mark each member's latest visit, and put the worst first. An undated visit counts as the earliest."""
    visits = list(visits)
    latest = {one.member_id: one.key for one in sorted(visits, key=lambda one: one.date or "")}
    for index, visit in enumerate(visits):
        if visit.member_id and latest[visit.member_id] != visit.key:
            question = [] if visit.date else [said.VisitUndated(visit.member)]
            visits[index] = replace(visit, latest=False, messages=(*visit.messages, *question))
    return sorted(visits, key=_visit_rank)


def _visit_rank(visit: MemberVisit) -> tuple[Any, ...]:
    """Among equal grades, one that is only a lower bound comes first."""
    worst = picture_rank(visit.governing)[1:-2] if visit.governing else ()
    return -visit.severity, not visit.lower_bound, not worst, worst, natural_order(visit.title), visit.date or ""


def member_visits(rows: Iterable[Row], reviews: Mapping[str, Review]) -> list[MemberVisit]:
    """Judge rows that come from no folder, by the structure, member and visit that each names."""
    groups = defaultdict(list)
    for row in rows:
        groups[(row["structure"], row["member"], row["visit"]) if row["member"] else ("", "", row["image"])].append(row)
    visits = []
    for (structure, member, day), lines in groups.items():
        key = digest([structure, member, day])[:16]
        signed = {"reviews": (reviews[key],), "signed": 0} if key in reviews else {}
        visit = VisitEntry(id=key, member=member and f"{structure}/{member}", date=lines[0]["visit"]).but(**signed)
        visits.append(judge(visit, (structure, member), lines))
    return ordered(visits)


def mixed_causes(visits: Iterable[MemberVisit], given: Cause | None) -> list[Message]:
    """Name the mixture, and ask for one cause, if the members were not all assessed for the same."""
    titles: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for visit in visits:
        for cause in causes_of(visit):
            titles[cause][visit.title] = None
    if len(titles) < 2:
        return []
    return [said.MixedCauses(tuple(titles["service"]), tuple(titles["earthquake"])), *[said.GiveCause()] * (not given)]


def new_review(
    visit: MemberVisit, *, reviewer: str, severity: int | None, reason: str, action: str, evidence: str | None
) -> Review:
    """Check an engineer's decision. A `severity` with a reason is final, even if it equals a computed lower bound."""
    if evidence is not None and evidence != visit.evidence:
        raise StaleChangeError(
            f"{visit.title}: its pictures or its review have changed. Look at it again, then review it."
        )
    if pending := [*visit.waiting, *(row["image"] for row in visit.rows if row.get("outdated") or row.get("replaced"))]:
        raise InputError(
            f"{visit.title}: {pending[0]} has not been analysed yet. Wait for it, run its batch again, or delete it."
        )
    computed, reason = visit.computed_severity, reason.strip()
    ends_bound = severity == computed != CRITICAL and visit.at_least and bool(reason)
    severity = computed if severity is None else severity
    problems = {}
    if not reviewer.strip():
        problems["reviewer"] = "Give the name of the engineer who reviews it."
    if severity not in range(len(SEVERITIES)):
        problems["severity"] = f"The severity is {severity}. Give one from 0 (no damage) to {len(SEVERITIES) - 1}."
    elif severity != computed and not reason:
        problems["reason"] = "Give the reason for overruling the computed grade."
    if problems:
        raise SettingsError(" ".join(problems.values()), problems)
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    return Review(reviewer.strip(), now, computed, severity, reason, action.strip(), visit.results, ends_bound)
