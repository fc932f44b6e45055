"""The engineer's reviews of an inspection, in sign-off/reviews.json."""

from datetime import datetime
from pathlib import Path

from pydantic import Field

from crackvision.errors import InputError
from crackvision.files import all_or_nothing, write_json
from crackvision.schema.inspection import MemberVisit, Review
from crackvision.schema.settings import SettingsError
from crackvision.store.records import FORMAT_VERSION, Record, read_record
from crackvision.structural.summary import SEVERITIES

SIGN_OFF_FOLDER = "sign-off"
REVIEWS_FILE = f"{SIGN_OFF_FOLDER}/reviews.json"


class StaleEvidenceError(InputError):
    """The member changed between the engineer's looking at it and the review."""


class _Reviews(Record):
    format_version: int = FORMAT_VERSION
    reviews: dict[str, Review] = Field(default_factory=dict)  # by `MemberVisit.key`
    titles: dict[str, str] = Field(default_factory=dict)  # whose each is, for people who read the file


def read_reviews(root: Path) -> dict[str, Review]:
    return (read_record(root / REVIEWS_FILE, _Reviews) or _Reviews()).reviews


def new_review(
    visit: MemberVisit, *, reviewer: str, severity: int | None, reason: str, action: str, evidence: str | None
) -> Review:
    if evidence is not None and evidence != visit.evidence:
        raise StaleEvidenceError(f"{visit.title}: its pictures have changed. Look at it again, then review it.")
    if visit.waiting:
        raise InputError(f"{visit.title}: {visit.waiting[0]} has not been analysed yet. Wait for it, or delete it.")
    severity = visit.computed_severity if severity is None else severity
    problems = {}
    if not reviewer.strip():
        problems["reviewer"] = "Give the name of the engineer who reviews it."
    if severity not in range(len(SEVERITIES)):
        problems["severity"] = f"The severity is {severity}. Give one from 0 (no damage) to {len(SEVERITIES) - 1}."
    elif severity != visit.computed_severity and not reason.strip():
        problems["reason"] = "Give the reason for overruling the computed grade."
    if problems:
        raise SettingsError(" ".join(problems.values()), problems)
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    return Review(
        reviewer.strip(), now, visit.computed_severity, severity, reason.strip(), action.strip(), visit.evidence
    )


def write_review(root: Path, visit: MemberVisit, review: Review | None) -> None:
    """None withdraws the visit's review."""
    with all_or_nothing(root / SIGN_OFF_FOLDER) as change:
        change.lock()
        stored = read_record(root / REVIEWS_FILE, _Reviews) or _Reviews()
        reviews = {key: value for key, value in (stored.reviews | {visit.key: review}).items() if value is not None}
        titles = stored.titles | {visit.key: ", ".join(filter(None, [visit.title, visit.date]))}
        record = _Reviews(reviews=reviews, titles={key: titles.get(key, "") for key in reviews})
        write_json(root / REVIEWS_FILE, record.model_dump())
