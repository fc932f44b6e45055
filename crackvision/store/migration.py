"""Take in the results that the entries do not know: a folder of format 1, or one whose entries have been lost.

Both are the same task, since each picture's entry.json says what its result was made from. Nothing is written here, and
the files of format 1 are left as they are.
"""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import Field
from pydantic_core import from_json

from crackvision.errors import InputError
from crackvision.files import sha256_of
from crackvision.reporting.folder import CLOSE_UPS_FOLDER, RESULT_FILE
from crackvision.schema.inspection import Cover, Review
from crackvision.schema.settings import check_settings
from crackvision.store import placing
from crackvision.store.history import Draft
from crackvision.store.layout import ENTRY_FILE, INSPECTION_FILE
from crackvision.store.naming import identity, placement_from
from crackvision.store.outcomes import Outcome, Presentation
from crackvision.store.records import (
    FORMAT_VERSION,
    Assignment,
    PictureEntry,
    Remarks,
    Source,
    StoredRecord,
    read_json,
    read_record,
    stored_settings,
    validated,
    without_defaults,
)
from crackvision.units import UnitSystem

REVIEWS_FILE = "sign-off/reviews.json"
COVER_FILE = "sign-off/cover.json"
_CHOICES_FILE = "library/library.json"
_ONLY_FROM_THE_PAGE = ("edits", "observations")


class _OldEntry(StoredRecord):
    source: Source | None = None
    input_name: str | None = None
    withdrawn: bool = False
    error: str | None = None
    listed: Remarks = Remarks()
    typed: Remarks = Remarks()
    batch_settings: dict[str, Any] | None = None
    corrections: dict[str, Any] = Field(default_factory=dict)
    revision: int = 0
    result_sha256: str | None = None
    fingerprint: str | None = None
    presentation: Presentation = Presentation()
    row: dict[str, Any] | None = None


class _OldHeader(StoredRecord):
    units: UnitSystem = "si"
    title: str = ""
    typed_title: str = ""
    missing: tuple[str, ...] = ()
    missing_of_members: dict[str, Remarks] = Field(default_factory=dict)


class _OldReviews(StoredRecord):
    reviews: dict[str, Review] = Field(default_factory=dict)


class _OldCover(StoredRecord):
    firm: str = ""
    client: str = ""
    job: str = ""
    inspector: str = ""
    checker: str = ""
    logo: bytes | None = None


def has_older_entries(root: Path) -> bool:
    return any((root / file).is_file() for file in (INSPECTION_FILE, COVER_FILE, _CHOICES_FILE))


def read_outcome(folder: Path, name: str) -> Outcome | None:
    """Return a picture's entry.json of either format, or None if it has none. Raise InputError if it is unusable."""
    if (content := read_json(path := folder / ENTRY_FILE)) is None:
        return None
    if content["format_version"] == FORMAT_VERSION:
        return validated(content, Outcome, path)
    return _converted(validated(content, _OldEntry, path), name)


def _converted(old: _OldEntry, name: str) -> Outcome:
    settings, typed = without_defaults((old.batch_settings or {}) | old.corrections), old.typed
    listed = old.listed.but(described=old.listed.described or (settings.get("member") or {}).get("name"))
    remarks = listed.but(**typed.model_dump(exclude_defaults=True))
    folders, taken_at = name.rpartition("/")[0], (old.row or {}).get("taken_at")
    structure, member, day = placement_from(folders, remarks, taken_at)
    picture = PictureEntry(
        id="",
        name=name,
        visit="",
        state="withdrawn" if old.withdrawn else "present",
        source=old.source,
        taken_at=taken_at,
        given=None if old.batch_settings is None else without_defaults(old.batch_settings),
        input_name=old.input_name,
        listed=listed,
        found=placement_from(folders, listed, taken_at),
        corrections=old.corrections,
        pinned=tuple(key for key in ("date", "member", "structure") if getattr(typed, key) is not None),
        date=typed.date or None,
        notes=typed.notes,
        label=typed.label,
    )
    outcome = Outcome(
        format_version=FORMAT_VERSION,
        picture=picture,
        whose=Remarks(structure=structure, member=member, date=day, inspector=typed.inspector),
        settings=settings,
        changes=old.revision,
        **{key: getattr(old, key) for key in ("result_sha256", "fingerprint", "presentation", "row", "error")},
    )
    return outcome.but(failed_with=outcome.inputs) if old.error is not None else outcome


def recovered_outcome(folder: Path, name: str, root: Path) -> Outcome:
    """Rebuild the record of a picture from its result, and from what is left of its entry.json.

    What a command line can give counts as given by one, so that a rerun can change it.
    """
    from crackvision.schema.result import load_result

    old = _OldEntry()
    with suppress(OSError, ValueError, KeyError, TypeError):
        left = from_json((folder / ENTRY_FILE).read_bytes(), allow_partial=True)
        for key in ("source", "listed", "typed"):  # in the order of the file
            old = _OldEntry.model_validate(dict(old) | {key: left[key]})
    with suppress(OSError, StopIteration):
        old = old.but(source=Source.of(next(folder.glob("original.*"))).seen_from(folder))
    try:
        result, sha256 = load_result(folder / RESULT_FILE), sha256_of(folder / RESULT_FILE)
        settings = stored_settings(check_settings(result.provenance.settings | {"carried": None}))
    except (OSError, InputError) as error:
        return _converted(old.but(batch_settings=None if old.source and not old.source.absolute else {}), name).but(
            error=str(error), settings=None
        )
    if old.source is None or old.source.absolute:
        keys = [*_ONLY_FROM_THE_PAGE, *["close_ups"] * (folder / CLOSE_UPS_FOLDER).is_dir()]
        guess = str(root.parent / name)
        source = Source(relative=None, absolute=guess, sha256=result.provenance.image_sha256, stamp=(0, 0, 0))
        old = old.but(
            source=old.source or source,
            batch_settings={key: settings.pop(key) for key in list(settings) if key not in keys},
        )
    outcome = _converted(old.but(corrections=settings, row={"taken_at": result.image.taken_at}), name)
    return outcome.with_result(result, sha256)


def take_in(draft: Draft, outcomes: Mapping[str, Outcome], recovered: set[str], root: Path) -> None:
    """Make records for these pictures, by name. `recovered` names those that the user must be told about."""
    is_first = draft.base.revision == 0
    if is_first:
        _take_header(draft, root)
    targets: dict[str, Assignment] = {}
    for name, outcome in outcomes.items():
        copy = outcome.picture or PictureEntry(id="", name=name, visit="")
        known = draft.named(name)
        id_ = known.id if known else copy.id if copy.id and copy.id not in draft.pictures else None
        copy = copy.but(id=id_ or draft.new_id(PictureEntry, name), name=name, visit=known.visit if known else "")
        # A close-up stands alone again, since its overview's copy may not name it.
        state = "present" if copy.state == "close_up" else copy.state
        picture = draft.put(copy.but(state=state, overview=None, is_recovered=name in recovered))
        targets[picture.id] = Assignment(outcome.whose.structure or "", outcome.whose.member or "", outcome.whose.date)
        draft.revision = max(draft.revision, copy.revision)
    _place_as_they_were(draft, targets)
    by_id = {draft.picture(name).id: outcome for name, outcome in outcomes.items()}
    if is_first:
        _take_reviews(draft, root)
    _take_descriptions(draft, by_id)
    inspectors = defaultdict(list)
    for id_, outcome in by_id.items():
        inspectors[draft.pictures[id_].visit].append((outcome.whose.inspector, draft.pictures[id_].listed.inspector))
    for visit, pairs in inspectors.items():
        if any(typed not in (None, listed) for typed, listed in pairs):
            names = {listed if typed is None else typed for typed, listed in pairs}
            draft.update(draft.visits[visit], inspector=", ".join(sorted(filter(None, names))))


def _place_as_they_were(draft: Draft, targets: Mapping[str, Assignment]) -> None:
    """Give each picture the visit that it had, under the id that a review of format 1 knows it by."""
    days = defaultdict(set)
    for id_, (structure, name, day) in targets.items():
        if day and draft.pictures[id_].counts:
            days[identity(structure), identity(name)].add(day)
    for id_, (structure, name, day) in targets.items():
        picture, own_days = draft.pictures[id_], days[identity(structure), identity(name)]
        if name:
            day = day or (next(iter(own_days)) if len(own_days) == 1 else None)
            member = placing.find_member(draft, structure, name) or placing.add_member(draft, structure, name)
            visit = placing.find_visit(draft, member.id, day) or placing.add_visit(draft, member, day)
        else:
            visit = placing.lone_visit(draft, picture.name, day, structure)
        draft.update(picture, visit=visit.id)


def _take_descriptions(draft: Draft, outcomes: Mapping[str, Outcome]) -> None:
    """Give each member the description that its pictures had, and keep every result as it is.

    Pictures whose descriptions differ keep them. One that had none takes its member's, unless it has been reviewed.
    """
    had = {id_: (outcome.settings or {}) for id_, outcome in outcomes.items() if outcome.settings is not None}
    by_member = defaultdict(list)
    for id_ in had:
        if member := draft.member_of(draft.pictures[id_]):
            by_member[member.id].append(draft.pictures[id_])
    for member_id, pictures in by_member.items():
        described = [(had[one.id]["member"], one) for one in pictures if had[one.id].get("member")]
        if described and not draft.members[member_id].description:
            all_ = [description for description, _ in described]
            usual = max(all_, key=all_.count)
            by_hand = any(own == usual and own != (one.given or {}).get("member") for own, one in described)
            draft.update(draft.members[member_id], description=usual, is_described_by_hand=by_hand)
    for id_, settings in had.items():
        picture = draft.pictures[id_]
        if draft.member_of(picture):
            picture = picture.but(corrections={k: v for k, v in picture.corrections.items() if k != "member"})
        now, kept = draft.settings(picture), {}
        for key in ("member", "model", "cause", "crack_state", "observations"):
            is_open = key == "member" and not settings.get(key) and not draft.visits[picture.visit].reviews
            if now.get(key) != settings.get(key) and not is_open:
                kept[key] = settings.get(key, [] if key == "observations" else None)
        draft.put(picture.but(corrections=picture.corrections | kept))


def _take_header(draft: Draft, root: Path) -> None:
    old = read_record(root / INSPECTION_FILE, _OldHeader, FORMAT_VERSION) or _OldHeader()
    cover = read_record(root / COVER_FILE, _OldCover) or _OldCover()
    model = (read_json(root / _CHOICES_FILE, 1) or {}).get("model")
    draft.update(
        draft.inspection,
        title=old.typed_title or old.title,
        listed={"title": old.title, "units": old.units} if old.title else {},
        units=old.units,
        missing=old.missing,
        cover=Cover(**cover.model_dump()),
        model=model if isinstance(model, str) else None,
    )


def _take_reviews(draft: Draft, root: Path) -> None:
    """Take over the reviews, and the missing pictures that they allowed for.

    The review of a visit that has since been dated or merged goes into the history of its member's latest visit, if
    the member can still be told.
    """
    header = read_record(root / INSPECTION_FILE, _OldHeader, FORMAT_VERSION) or _OldHeader()
    placing.note_missing(
        draft, {name: placement_from(name.rpartition("/")[0], one) for name, one in header.missing_of_members.items()}
    )
    if (content := read_json(root / REVIEWS_FILE, 1)) is None:
        return
    titles = content.get("titles") or {}
    for key, review in validated(content, _OldReviews, root / REVIEWS_FILE).reviews.items():
        if visit := draft.visits.get(key):
            draft.update(visit, reviews=(*visit.reviews, review), signed=len(visit.reviews))
            continue
        title = f"{identity(str(titles.get(key)))}, "
        heirs = [
            visit
            for visit in draft.visits.values()
            if visit.member
            and title.startswith(f"{identity(placing.title_of(*draft.names_of(draft.members[visit.member])))}, ")
        ]
        if heir := max(heirs, key=lambda visit: visit.date or "", default=None):
            draft.update(heir, reviews=(review, *heir.reviews), signed=0 if heir.signed is None else heir.signed + 1)
