"""Changes to a picture's settings, within one transaction: from the page, and from the command line."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from crackvision.errors import InputError
from crackvision.schema.settings import SCALE_FIELDS, Settings, check_settings
from crackvision.store import placing
from crackvision.store.history import Draft
from crackvision.store.naming import identity, placement_from, tidy
from crackvision.store.records import (
    DEFAULTS,
    Assignment,
    MemberEntry,
    PictureEntry,
    Remarks,
    Source,
    file_name,
    inputs_of,
    stored_settings,
)


def correct(draft: Draft, picture_id: str, changes: Mapping[str, Any], *, only_offers: bool = False) -> None:
    """Change some of a picture's settings. What differs from those that it would have anyway becomes a correction.

    `member` describes the picture's member. With `only_offers` it does so only if the member has no description, and
    otherwise stays with the picture.
    """
    picture, changes = draft.pictures[picture_id], dict(changes)
    draft.about.add(picture_id)
    if any(changes.get(key) is not None for key in SCALE_FIELDS):
        changes = dict.fromkeys(SCALE_FIELDS) | changes
    wanted = DEFAULTS | stored_settings(check_settings(draft.settings(picture) | changes))
    if "member" in changes:
        _describe(draft, picture, wanted["member"], only_offers=only_offers)
        picture = draft.pictures[picture_id]
    keys = set(changes) if changes.keys().isdisjoint(SCALE_FIELDS) else {*changes, *SCALE_FIELDS}
    others = {key: value for key, value in picture.corrections.items() if key not in keys}
    anyway = DEFAULTS | stored_settings(check_settings(draft.settings(picture.but(corrections=others))))
    differing = {key for key in keys if anyway[key] != wanted[key]}
    if "model" in differing and inputs_of(picture, anyway)["model"] == inputs_of(picture, wanted)["model"]:
        differing.remove("model")  # the inspection's own, by its whole path
    if not differing.isdisjoint(SCALE_FIELDS):
        differing.update(SCALE_FIELDS)
    of_visit = draft.visits[picture.visit].observations
    own = [*picture.corrections.get("observations", ()), *(picture.given or {}).get("observations", ())]
    wanted["observations"] = [one for one in wanted["observations"] if one not in of_visit or one in own]
    draft.update(picture, corrections=others | {key: wanted[key] for key in wanted if key in differing})
    if "close_ups" in changes:
        follow_close_ups(draft, picture_id)


def _describe(draft: Draft, picture: PictureEntry, description: dict[str, Any] | None, *, only_offers: bool) -> None:
    """Give a picture's member this description. If only descriptions name its member, another name moves it."""
    structure, name, day = draft.placement(picture)
    named = tidy(str((description or {}).get("name") or ""))
    if placing.is_placed_by_description(draft, picture) and identity(named) != identity(name):
        placing.place(draft, {picture.id: Assignment(structure if named else "", named, day)})
        picture = draft.update(picture, pinned=tuple(sorted({*picture.pinned, "described"})))
        others = [one for one in draft.pictures.values() if one.counts and one.id != picture.id]
        only_offers = any(draft.member_of(one) == draft.member_of(picture) for one in others)
    member = draft.member_of(picture)
    if member and not (only_offers and member.description):
        draft.update(member, description=description, is_described_by_hand=True)


def follow_close_ups(draft: Draft, overview_id: str) -> None:
    """Bring back to the gallery the pictures that are no longer close-ups of this overview."""
    overview = draft.pictures[overview_id]
    listed = {file_name(one["path"]) for one in draft.settings(overview).get("close_ups", ()) if overview.counts}
    for picture in list(draft.pictures.values()):
        if picture.overview and picture.overview[0] == overview_id and picture.state in ("present", "close_up"):
            draft.update(picture, state="close_up" if picture.overview[1] in listed else "present")


def clear_corrections(draft: Draft, key: str, pictures: Iterable[PictureEntry]) -> None:
    for picture in [picture for picture in pictures if key in picture.corrections]:
        draft.update(picture, corrections={name: value for name, value in picture.corrections.items() if name != key})


class PhotographFile(NamedTuple):
    """A file that a command line names, as it is now."""

    source: Source
    taken_at: str | None


def read_photograph(path: Path, known: PictureEntry | None = None) -> PhotographFile:
    """Hash a file and read the camera's date, unless it is still the photograph of the `known` picture."""
    from crackvision.imaging import taken_at

    try:
        source = Source.of(path.parent.resolve() / path.name, known.source if known else None)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check that it is there, with permission, for every worker."
        ) from error
    if known and known.source and known.source.sha256 == source.sha256:
        return PhotographFile(source, known.taken_at)
    with suppress(InputError):  # the analysis will say what is wrong with it
        return PhotographFile(source, taken_at(path))
    return PhotographFile(source, None)


@dataclass(frozen=True)
class Request:
    """What a command line says about one picture."""

    name: str  # in the inspection
    photograph: PhotographFile | None  # None if the file cannot be read
    settings: Settings | None  # None if its row in the manifest cannot be used
    listed: Remarks | None = None  # from the manifest; None unless it is a batch that asks
    input_name: str | None = None


def register(draft: Draft, requests: Iterable[Request], root: Path) -> list[str]:
    """Enter what a command line says. Return the pictures whose corrections were dropped with their photographs.

    A picture is moved only if the command line now says otherwise than it did, and never against a move by hand.
    """
    targets, dropped, entered = {}, [], []
    for request in requests:
        old = draft.named(request.name)
        if old and old.is_upload:
            raise InputError(f"{request.name}: an upload has just taken this name. Run the command again.")
        blank = PictureEntry(id=draft.new_id(PictureEntry, request.name), name=request.name, visit="")
        picture = _requested(old or blank, request, root / request.name)
        if old and old.corrections and not picture.corrections:
            dropped.append(request.name)
        entered.append(draft.put(picture).id)
        if old is None or old.found != picture.found:
            targets[picture.id] = _target(draft, old, picture)
    placing.place(draft, targets)
    described = defaultdict(list)
    for picture in map(draft.pictures.__getitem__, entered):
        if (given := (picture.given or {}).get("member")) and "member" not in picture.pinned:
            described[draft.visits[picture.visit].member].append(given)
    for id_, descriptions in described.items():
        member = draft.get(MemberEntry, id_)
        if member and not member.is_described_by_hand and member.description not in descriptions:
            draft.update(member, description=max(descriptions, key=descriptions.count))
    for name in dropped:
        follow_close_ups(draft, draft.picture(name).id)
    return dropped


def _requested(picture: PictureEntry, request: Request, folder: Path) -> PictureEntry:
    source, taken_at = request.photograph or (picture.source, picture.taken_at)
    if picture.source and source and picture.source.sha256 != source.sha256:
        picture = picture.but(corrections={}, dismissed=())  # they are places in the old photograph
        if request.listed is None:
            picture = picture.but(notes=None, label=None, date=None, pinned=(), listed=Remarks())
    given = (picture.given or {}) if request.settings is None else stored_settings(request.settings)
    named = str((given.get("member") or {}).get("name") or "") or None
    listed = request.listed or picture.listed.but(described=None)
    listed = listed.but(described=listed.described or named)
    return picture.but(
        state="present" if picture.state == "withdrawn" else picture.state,
        source=source.seen_from(folder) if source and request.photograph else source,
        taken_at=taken_at,
        given=given,
        input_name=request.input_name,
        listed=listed,
        found=placement_from(request.name.rpartition("/")[0], listed, taken_at),
    )


def _target(draft: Draft, old: PictureEntry | None, picture: PictureEntry) -> Assignment:
    if old is None:
        return picture.found
    now, pinned = draft.placement(old), set(picture.pinned)
    if "described" in pinned and placing.is_placed_by_description(draft, picture):
        pinned |= {"structure", "member"}
    is_moved = old.found[:2] != picture.found[:2]
    return Assignment(
        picture.found.structure if is_moved and "structure" not in pinned else now.structure,
        picture.found.member if is_moved and "member" not in pinned else now.member,
        picture.found.visit if old.found.visit != picture.found.visit and "date" not in pinned else now.visit,
    )
