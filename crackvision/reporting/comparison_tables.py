"""The CSV files of a comparison. Lengths are in millimetres and in pixels, whatever units the report shows."""

from pathlib import Path
from typing import Any

from crackvision.errors import InputError
from crackvision.schema.comparison import ESTIMATES, Comparison, DatedPicture
from crackvision.tables import write_csv

TABLES = {
    "stages.csv": "Stages",
    "crack-histories.csv": "Crack histories",
    "changes.csv": "Changed cracks",
    "defect-changes.csv": "Changed defects",
}
"""The file of each table, and its title."""
WIDTHS_AND_LENGTH = ("width_before", "width_after", "width_change", "added_length")
_AREAS = ("area_before", "area_after", "added_area")
_STAGE_COLUMNS = (
    *("stage_number", "date", "crack_count", "new_cracks"),
    *("max_width_mm", "max_width_low_mm", "max_width_high_mm", "mean_width_mm", "inclination_deg", "spacing_mm"),
    *("total_length_mm", "density_per_mm", "spall_area_mm2", "crushed_fraction"),
    *("box_dimension", "spectrum_peak", "spectrum_width", "spectrum_area_left", "spectrum_area_right"),
    *("common_box_dimension", "damage_index"),
    *("damage_class", "class_probability", "class_score", "grade", "damage_level", "condition_state"),
    *(key for estimate in ESTIMATES.values() for key in estimate.keys),
    *("mm_per_px", "max_width_px", "mean_width_px", "spacing_px", "total_length_px", "density_per_px", "spall_area_px"),
)
_STATE_COLUMNS = ("length_mm", "max_width_mm", "inclination_deg", "length_px", "max_width_px")


def refuse_to_overwrite(manifest: Path | None, folder: Path) -> None:
    """Raise an InputError if the user's manifest lies where a table of the comparison will be written."""
    if manifest and any(manifest.resolve() == (folder / name).resolve() for name in TABLES):
        raise InputError(f"{manifest}: the results would replace this manifest. Choose another folder with -o.")


def write_tables(folder: Path, comparison: Comparison) -> None:
    for name, write in zip(TABLES, (write_stages, write_histories, write_changes, write_defect_changes), strict=True):
        write(folder / name, comparison)


def _own_headings(comparison: Comparison) -> list[str]:
    return list(dict.fromkeys(heading for picture in comparison.pictures for heading in picture.columns))


def _beside(own: list[str], ours: tuple[str, ...]) -> list[str]:
    """Return both sets of headings. A manifest's column that has one of our names gives way to ours."""
    return [*(f"{heading} (manifest)" if heading in ours else heading for heading in own), *ours]


def _cells(picture: DatedPicture, own: list[str]) -> list[Any]:
    """Return the manifest's cells, with plain numbers as numbers, so that a minus sign is not escaped as a formula."""
    cells = (picture.columns.get(heading) for heading in own)
    return [_as_number(cell) if cell and cell.startswith("-") else cell for cell in cells]


def _as_number(cell: str) -> float | str:
    try:
        return float(cell)
    except ValueError:
        return cell


def new_cracks(comparison: Comparison) -> list[int | None]:
    """Count the cracks that each picture is the first to show for sure. The first picture has no count."""
    steps = comparison.steps[: len(comparison.pictures) - 1]
    return [None, *(len({crack.number for crack in step.cracks if "new" in crack.changes}) for step in steps)]


def write_stages(path: Path, comparison: Comparison) -> None:
    own, rows = _own_headings(comparison), []
    for number, (picture, new) in enumerate(zip(comparison.pictures, new_cracks(comparison), strict=True), 1):
        values = picture.figures | {
            "stage_number": number,
            "date": picture.date,
            "new_cracks": new,
            "common_box_dimension": picture.box_dimension,
            "damage_index": picture.damage_index,
        }
        rows.append([picture.name, *_cells(picture, own), *map(values.get, _STAGE_COLUMNS)])
    write_csv(path, ["image", *_beside(own, _STAGE_COLUMNS)], rows)


def write_histories(path: Path, comparison: Comparison) -> None:
    own = _own_headings(comparison)
    rows = (
        [
            history.number,
            comparison.pictures[state.picture].name,
            *_cells(comparison.pictures[state.picture], own),
            state.picture + 1,
            history.states[0].picture + 1,
            " ".join(state.changes),
            *(getattr(state, key) for key in _STATE_COLUMNS),
            " ".join(map(str, state.ids)),
        ]
        for history in comparison.histories
        for state in history.states
    )
    ours = ("stage_number", "first_stage", "changes", *_STATE_COLUMNS, "ids_in_picture")
    write_csv(path, ["number", "image", *_beside(own, ours)], rows)


def write_changes(path: Path, comparison: Comparison) -> None:
    fields = {
        f"{name}_{field}": (name, field)
        for unit in ("mm", "px")
        for name in WIDTHS_AND_LENGTH
        for field in ([unit] if name in WIDTHS_AND_LENGTH[:2] else [unit, f"uncertainty_{unit}"])
    }
    rows = [
        [
            *(comparison.pictures[at].name for at in (step.earlier, step.later)),
            crack.id,
            " ".join(crack.changes),
            crack.doubt,
            *(getattr(getattr(crack, name), field, None) for name, field in fields.values()),
            crack.number,
        ]
        for step in comparison.steps
        for crack in step.cracks
    ]
    write_csv(path, ["earlier", "later", "crack", "changes", "doubt", *fields, "number"], rows)


def write_defect_changes(path: Path, comparison: Comparison) -> None:
    fields = {
        f"{name}_{field}": (name, field)
        for unit in ("mm2", "px")
        for name in _AREAS
        for field in ([unit, f"uncertainty_{unit}"] if name == "added_area" else [unit])
    }
    rows = [
        [
            *(comparison.pictures[at].name for at in (step.earlier, step.later)),
            defect.id,
            defect.kind,
            " ".join(defect.changes),
            defect.doubt,
            *(getattr(getattr(defect, name), field, None) for name, field in fields.values()),
        ]
        for step in comparison.steps
        for defect in step.defects
    ]
    write_csv(path, ["earlier", "later", "defect", "kind", "changes", "doubt", *fields], rows)
