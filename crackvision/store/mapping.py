"""Bring the faces of an inspection up to date. Only what has changed is registered, measured or painted again."""

import shutil
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import TypeAdapter, ValidationError

from crackvision import __version__
from crackvision.errors import InputError
from crackvision.files import remove, write_bytes, write_text
from crackvision.schema.faces import MAPS_FOLDER, FaceEntries, FaceSummary
from crackvision.schema.result import Result, load_result
from crackvision.schema.settings import CarriedScale
from crackvision.store.faces import RECORD_FILE, FacesRecord, folder_of, inputs_of, mappable, read_record
from crackvision.store.folder import InspectionFolder
from crackvision.store.layout import file_state
from crackvision.store.outcomes import Outcome, StoredPicture
from crackvision.store.quantities import picture_inventory
from crackvision.store.records import VisitEntry, digest
from crackvision.units import UnitSystem

if TYPE_CHECKING:
    from crackvision.faces.layout import Layout
    from crackvision.faces.linking import Links
    from crackvision.faces.photographs import Photograph

Progress = Callable[[str, float], None]
"""Called with the name of the work, and the fraction of it that is done."""
_LINKS_FILE = "links.json"
_OF_A_PICTURE = ("close_ups", "close_ups_not_placed", "corrections", "taken_at", "latitude", "longitude", "altitude_m")


def update_faces(
    folder: InspectionFolder, pictures: Sequence[StoredPicture], units: UnitSystem, progress: Progress | None = None
) -> None:
    """Map each visit whose faces lag behind these pictures, unless some of its pictures are still being analysed.

    A picture that is given its face's scale, or loses it, is out of date afterwards.
    """
    by_visit, visits = defaultdict(list), folder.entries().visits
    for picture in pictures:
        by_visit[picture.picture.visit].append(picture)
    kept = {id: own for id, own in by_visit.items() if visits[id].member and mappable(own)}
    due = [
        _VisitMapping(folder, visits[id], mappable(own), units)
        for id, own in kept.items()
        if not any(one.line["status"] == "waiting" or (one.line["outdated"] and one.lags_entries) for one in own)
    ]
    due = [mapping for mapping in due if not mapping.is_up_to_date()]
    total, done = sum(len(mapping.pictures) for mapping in due), 0
    for mapping in due:
        count = len(mapping.pictures)

        def report(fraction: float, done: int = done, count: int = count) -> None:
            if progress:
                progress("Joining the photographs into faces", (done + fraction * count) / total)

        report(0)
        with suppress(InputError):  # a result that cannot be read is reported with its picture
            mapping.update(report)
        done += count
    for picture in (picture for id, own in by_visit.items() if id not in kept for picture in own):
        _give_scale(folder, picture, None)
    for record in (folder.root / MAPS_FOLDER).glob(f"*/{RECORD_FILE}"):
        if record.parent.name not in visits:
            shutil.rmtree(record.parent, ignore_errors=True)
        elif record.parent.name not in kept:  # its record stays, so that an undo does not reuse a face's number
            _remove_faces(record.parent, keeping=())


def photograph_of(folder: InspectionFolder, picture: StoredPicture) -> "Photograph":
    """Return a stored picture as mapping needs it. Its file is read only if it has to be registered or painted."""
    from crackvision.faces.photographs import Photograph
    from crackvision.imaging import read_picture

    name = picture.picture.name
    return Photograph(picture.picture.id, name, folder.result(name), lambda: read_picture(folder.picture(name)))


def _give_scale(folder: InspectionFolder, picture: StoredPicture, scale: CarriedScale | None) -> None:
    """Record the scale that a picture is to be measured with, if its photograph is there to be measured."""

    def given(now: StoredPicture) -> Outcome:
        return now.outcome.but(face_scale=scale) if now.result_sha256 == picture.result_sha256 else now.outcome

    if scale != picture.outcome.face_scale and not (picture.is_lost or picture.is_replaced):
        folder.update_outcome(picture.picture.name, given)


def _remove_faces(folder: Path, keeping: Sequence[str]) -> None:
    for path in folder.glob("face-*"):
        if path.name not in keeping:
            remove(path)


class _VisitMapping:
    def __init__(
        self, folder: InspectionFolder, visit: VisitEntry, pictures: Sequence[StoredPicture], units: UnitSystem
    ) -> None:
        self.inspection, self.visit, self.pictures, self.units = folder, visit, pictures, units
        self.root, self.folder = folder.root, folder_of(folder.root, visit.id)
        self.earlier = read_record(self.folder) or FacesRecord(inputs="")
        self.with_dxf = any("dxf" in picture.presentation.extras for picture in pictures)
        self.wanted = inputs_of(visit, pictures), units + " dxf" * self.with_dxf

    def is_up_to_date(self) -> bool:
        is_current = (self.earlier.inputs, self.earlier.drawn_with) == self.wanted
        return is_current and all(map(self._is_whole, self.earlier.file_sizes))

    def _is_whole(self, file: str) -> bool:
        state = file_state(str(self.root / file))
        return state is not None and state[2] == self.earlier.file_sizes.get(file)

    def update(self, progress: Callable[[float], None]) -> None:
        from crackvision.faces.layout import lay_out

        entries = self.visit.mapping
        every = [photograph_of(self.inspection, picture) for picture in self.pictures]
        photographs = [one for one in every if one.result.image.kind == "photo"]
        links = self._links(photographs, entries, lambda done: progress(0.8 * done))
        highest, faces, files = {number: dict(own) for number, own in self.earlier.highest.items()}, [], []
        unclaimed = list(self.earlier.faces)
        layouts = lay_out(photographs, links)
        for layout in layouts:
            before = max(unclaimed, key=lambda face: len(set(face.pictures) & set(layout.names)), default=None)
            before = before if before and set(before.pictures) & set(layout.names) else None
            unclaimed = [face for face in unclaimed if face is not before]
            number = before.number if before else max(highest, default=0) + 1
            faces.append(face := self._face(layout, number, before, highest.setdefault(number, {}), entries))
            files += [face.result_file, face.mosaic_file, face.map_file, *[face.dxf_file] * self.with_dxf]
        self._share_scales(layouts)
        names = {one.id: one.name for one in photographs}
        record = FacesRecord(
            inputs=self.wanted[0],
            drawn_with=self.wanted[1],
            faces=tuple(sorted(faces, key=lambda face: face.number)),
            alone={names[id]: why for id, why in sorted(links.alone.items(), key=lambda pair: names[pair[0]])},
            highest=highest,
            file_sizes={file: (self.root / file).stat().st_size for file in files},
        )
        write_text(self.folder / RECORD_FILE, record.model_dump_json())
        _remove_faces(self.folder, keeping=[Path(file).name for file in files])
        progress(1)

    def _share_scales(self, layouts: Sequence["Layout"]) -> None:
        """Give each picture its face's scale. A reviewed result of an earlier release stays as it was signed."""
        is_signed = self.visit.signed is not None and not self.visit.lapsed
        places = {view.photograph.id: (layout, view) for layout in layouts for view in layout.views}
        for picture in self.pictures:
            scale, so_far = None, picture.outcome.measured_with
            if picture.picture.id in places:
                layout, view = places[picture.picture.id]
                if so_far or not is_signed or view.photograph.result.provenance.version == __version__:
                    scale = layout.carried_scale(view, so_far)
            _give_scale(self.inspection, picture, scale)

    def _links(
        self, photographs: Sequence["Photograph"], entries: FaceEntries, progress: Callable[[float], None]
    ) -> "Links":
        """Return the stored links if they were found between these very photographs and regions, or find them."""
        from crackvision.faces.linking import Links, find_links

        seen = sorted((one.id, one.result.provenance.image_sha256, one.outline.tolist()) for one in photographs)
        key = digest([__version__, seen, entries.model_dump(include={"apart", "pairs"})])
        path, stored = self.folder / _LINKS_FILE, TypeAdapter(tuple[str, Links])
        with suppress(OSError, ValidationError):
            known, links = stored.validate_json(path.read_bytes())
            if known == key and "unreadable" not in links.alone.values():
                return links
        links = find_links(photographs, entries, progress)
        write_bytes(path, stored.dump_json((key, links)))
        return links

    def _face(
        self, layout: "Layout", number: int, before: FaceSummary | None, highest: dict[str, int], entries: FaceEntries
    ) -> FaceSummary:
        """Measure one face, write its files, and return its summary."""
        from crackvision.faces.numbering import Numbering
        from crackvision.faces.result import face_result
        from crackvision.reporting.prompts import messages_of
        from crackvision.reporting.rows import summary_row

        earlier = None
        with suppress(InputError):
            earlier = load_result(self.root / before.result_file) if before else None
        label = entries.label_of(layout.ids)
        name, along_mm = (label and label.name) or f"Face {number}", label.along_mm if label else None
        result = face_result(layout, name, Numbering(earlier, highest), along_mm)
        face = FaceSummary(
            number=number,
            name=name,
            stem=f"{MAPS_FOLDER}/{self.visit.id}/face-{number}",
            pictures=tuple(layout.names),
            governing=_governing_picture(result),
            row={key: value for key, value in summary_row(result).items() if key not in _OF_A_PICTURE},
            inventory=picture_inventory(result),
            units=self.units,
            messages=tuple(messages_of(result)),
            along_mm=along_mm,
            scaled=tuple(view.photograph.name for view in layout.views if layout.carried_scale(view)),
        )
        self._draw(face, result, earlier, layout)
        return face

    def _draw(self, face: FaceSummary, result: Result, earlier: Result | None, layout: "Layout") -> None:
        from crackvision.faces.mosaic import paint_mosaic
        from crackvision.imaging import read_picture
        from crackvision.reporting.display import Caption
        from crackvision.reporting.exports import write_dxf
        from crackvision.reporting.face_map import draw_map
        from crackvision.reporting.pictures import jpeg

        def places(one: Result) -> list[object]:
            return [(picture.image_sha256, picture.corners) for picture in one.close_ups]

        def marks(one: Result) -> list[object]:
            return [one.scale, one.cracks, one.defects, one.areas, one.provenance.settings.get("member")]

        if not (earlier and places(earlier) == places(result) and self._is_whole(face.mosaic_file)):
            write_bytes(self.root / face.mosaic_file, jpeg(mosaic := paint_mosaic(layout)))
            write_bytes(self.root / face.map_file, draw_map(result, mosaic, self.units))
        elif (marks(earlier), self.earlier.drawn_with) != (marks(result), self.wanted[1]) or not self._is_whole(
            face.map_file
        ):
            mosaic = read_picture(self.root / face.mosaic_file).rgb
            write_bytes(self.root / face.map_file, draw_map(result, mosaic, self.units))
        write_text(self.root / face.result_file, result.model_dump_json())
        if self.with_dxf:
            write_dxf(self.root / face.dxf_file, result, Caption(face.name, date=self.visit.date))


def _governing_picture(result: Result) -> str:
    """Name the picture in which the governing width was read, or else the largest width, or else the sharpest."""
    cracks = {crack.id: crack for crack in result.cracks}
    spots = sorted(
        result.evidence, key=lambda spot: (spot.assessment != result.summary.get("governing"), -spot.width_mm)
    )
    places = [(cracks[spot.crack_id], spot.point) for spot in spots]
    places += [
        (crack, crack.widest_at)
        for crack in sorted(result.cracks, key=lambda one: -one.max_width_px)
        if crack.widest_at
    ]
    return result.close_ups[next((crack.close_up_at(point) for crack, point in places), None) or 0].name
