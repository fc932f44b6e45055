"""The files of a comparison: its report as HTML and PDF, a table of the changes, and each picture's own result."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from crackvision.files import all_or_nothing, remove, write_bytes, write_json
from crackvision.reporting.comparison_figures import (
    Place,
    change_picture,
    dimension_chart,
    enlargement,
    place_of_crack,
    place_of_defect,
)
from crackvision.reporting.defects import label_of
from crackvision.reporting.display import ABSENT, Ruler, counted, for_paper
from crackvision.reporting.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Figure,
    Figures,
    Finding,
    Heading,
    Notice,
    Paragraph,
    Table,
)
from crackvision.reporting.folder import write_result
from crackvision.reporting.pictures import jpeg
from crackvision.reporting.render import write_html, write_pdf
from crackvision.schema.comparison import (
    CHANGE_PICTURES,
    COMPARISON_FILE,
    Amount,
    Area,
    Comparison,
    CrackChange,
    DefectChange,
    Difference,
    Step,
)
from crackvision.schema.result import Analysis
from crackvision.tables import write_csv

REPORT_FILE = "comparison.html"
_MOST_ROWS = 30
_MOST_ENLARGEMENTS = 6
_MEASURES = ("width_before", "width_after", "width_change", "added_length")
_AREAS = ("area_before", "area_after", "added_area")
_METHODS = (
    "Each picture is fitted to the one before it as a flat face, by the texture of its surface. Only the area that "
    "both show, within any region given, is compared.",
    "A crack that was detected in any picture is measured in every picture that shows a dark line there.",
    "A stretch is new if the earlier picture shows no dark line there, shows the same surface round it, and was sharp "
    "enough to have shown it. A pen line or a shadow can pass that test, so look at the enlargements.",
    "A spall or an exposed bar is new or has grown where the earlier picture shows another surface, and one that looks "
    "sound. Its depth is not compared. Paint, a stain or a repair can pass that test too.",
    "Widths are compared at the same places along a crack. The ± is three standard deviations of the difference, and "
    "a change counts only beyond it; four if only a stretch has widened. A smaller change may have happened unseen.",
    "An added length ends where the crack becomes too fine to trace, so the true one can be greater.",
    "Load and temperature open and close cracks. Two pictures cannot tell that from lasting growth.",
    "The box dimension D is that of the centre lines in the area that every picture shows. The damage index is "
    "(D − D₁) / (2 − D₁), with D₁ from the first picture that has cracks (Farhidzadeh et al. 2013; TxDOT report "
    "0-6919-1, Eq. 2.13). That report found D to drop when a crack of a new type, such as a shear crack, appears.",
)


def write_comparison(comparison: Comparison, analyses: Sequence[Analysis], folder: Path, *, units: str = "si") -> None:
    """All the files or none. `analyses` are those of `comparison.pictures`."""
    report = _Report(comparison, analyses, units)
    document = report.document()
    with all_or_nothing(folder):
        for picture, analysis in zip(comparison.pictures, analyses, strict=True):
            write_result(analysis, folder / "pictures" / picture.name, units=units)
        for stale in folder.glob(CHANGE_PICTURES) if (folder / COMPARISON_FILE).is_file() else ():
            remove(stale)
        for step, content in zip(comparison.steps, report.step_pictures, strict=True):
            write_bytes(folder / f"change-{step.earlier + 1}-{step.later + 1}.jpg", content)
        write_changes(folder / "changes.csv", comparison)
        write_defect_changes(folder / "defect-changes.csv", comparison)
        write_html(document, folder / REPORT_FILE)
        write_pdf(document, folder / "comparison.pdf")
        write_json(folder / COMPARISON_FILE, comparison.model_dump(mode="json"), indent=None)


def terminal_blocks(comparison: Comparison, *, units: str = "si") -> Iterator[Block]:
    yield Finding(comparison.finding)
    for step in comparison.steps:
        ruler = _ruler(step, units)
        grown = [(_defect_name(defect), _defect_growth(defect, ruler)) for defect in step.defects if defect.grown]
        grown += [(f"crack {crack.id}", _growth(crack, ruler)) for crack in step.cracks if crack.grown]
        if grown:
            yield Paragraph(f"{comparison.pictures[step.earlier].name} to {comparison.pictures[step.later].name}:")
            yield Facts([(f"{name}:", growth) for name, growth in grown[:_MOST_ROWS]])
    yield Notice("Warning", comparison.warnings)


class _Report:
    def __init__(self, comparison: Comparison, analyses: Sequence[Analysis], units: str) -> None:
        self._comparison, self._analyses, self._units = comparison, analyses, units
        self.step_pictures = [
            jpeg(change_picture(step, *self._sides(step)), sharp_colours=True) for step in comparison.steps
        ]

    def _sides(self, step: Step) -> tuple[Any, Any, tuple[str, str]]:
        dates = [(at + 1, self._comparison.pictures[at].date) for at in (step.earlier, step.later)]
        earlier, later = (f"Picture {number}" + (f", {date[:10]}" if date else "") for number, date in dates)
        return self._analyses[step.earlier].image, self._analyses[step.later].image, (earlier, later)

    def document(self) -> Document:
        comparison = self._comparison
        blocks: list[Block] = [Finding(comparison.finding), self._pictures()]
        if comparison.warnings:
            blocks.append(Notice("Warnings", [for_paper(warning) for warning in comparison.warnings]))
        steps = list(zip(comparison.steps, self.step_pictures, strict=True))
        for step, picture in [steps[-1], *steps[:-1]]:  # the whole period first
            blocks += self._step(step, picture)
        if chart := dimension_chart(comparison.pictures):
            blocks += [Heading("Fractal dimension over time"), Figures([Figure(chart)], tallest_mm=70)]
        blocks += [Heading("Methods and assumptions"), Bullets(_METHODS)]
        blocks += [Heading("Provenance"), Facts(list(self._provenance()))]
        subtitle = f"{comparison.pictures[0].name} to {comparison.pictures[-1].name}"
        return Document("Change over time", subtitle, blocks, self._units)

    def _pictures(self) -> Table:
        rows = [
            [
                str(number),
                picture.name,
                (picture.date or ABSENT).replace("T", " ")[:16],
                _two_places(picture.box_dimension) + (" (drop)" if picture.possible_new_crack_type else ""),
                _two_places(picture.damage_index),
            ]
            for number, picture in enumerate(self._comparison.pictures, 1)
        ]
        return Table(["No.", "Picture", "Date", "Box dimension", "Damage index"], rows, "lwlrr")

    def _step(self, step: Step, picture: bytes) -> Iterator[Block]:
        fit = "The pictures were declared aligned"
        if step.registration_error_px is not None:
            fit = f"The pictures fit to {step.registration_error_px:.1f} px"
        yield Heading(f"Picture {step.earlier + 1} to picture {step.later + 1}", tag="growth" if step.growth else "")
        caption = (
            f"{step.finding} Left: the earlier picture, turned to the later viewpoint. "
            f"{fit}, and {step.overlap:.0%} of the later one was compared."
        )
        yield Figures([Figure(picture, caption)], tallest_mm=110)
        ruler = _ruler(step, self._units)
        if step.defects:
            yield from self._defects(step, ruler)
        if step.cracks:
            yield from self._cracks(step, ruler)

    def _defects(self, step: Step, ruler: Ruler) -> Iterator[Block]:
        defects = sorted(step.defects, key=lambda defect: (not defect.grown, not defect.doubt, -defect.area_after.px))
        rows = [_defect_row(defect, ruler) for defect in defects[:_MOST_ROWS]]
        yield Table(["Defect", "Verdict", "Area before", "Area after", "Added"], rows, "lwrrr")
        if rest := defects[_MOST_ROWS:]:
            yield Paragraph(f"defect-changes.csv has {counted(len(rest), 'more defect')}.", small=True)
        shown = [defect for defect in defects if defect.grown or defect.doubt]
        captions = (f"{_defect_name(one, capital=True)}: {_defect_growth(one, ruler) or 'uncertain'}." for one in shown)
        yield from self._enlargements(step, zip(map(place_of_defect, shown), captions, strict=True))

    def _cracks(self, step: Step, ruler: Ruler) -> Iterator[Block]:
        cracks = sorted(step.cracks, key=lambda crack: (not crack.grown, not crack.doubtful, -len(crack.points)))
        header = ["Crack", "Verdict", *(f"{name} ({ruler.unit})" for name in ("Before", "After", "Widening", "Added"))]
        yield Table(header, [_row(crack, ruler) for crack in cracks[:_MOST_ROWS]], "lwrrrr")
        rest = f" changes.csv has {counted(len(cracks) - _MOST_ROWS, 'more crack')}." if cracks[_MOST_ROWS:] else ""
        yield Paragraph(
            "Before and after are mean widths over the stretch that widened, or else over all that both pictures show. "
            f"Added is the new length.{rest}",
            small=True,
        )
        shown = [crack for crack in cracks if crack.grown or crack.doubtful]
        captions = (f"Crack {crack.id}: {_growth(crack, ruler) or 'uncertain'}." for crack in shown)
        yield from self._enlargements(step, zip(map(place_of_crack, shown), captions, strict=True))

    def _enlargements(self, step: Step, captioned: Iterable[tuple[Place, str]]) -> Iterator[Block]:
        figures = [
            Figure(jpeg(enlargement(step, place, *self._sides(step))), caption)
            for place, caption in islice(captioned, _MOST_ENLARGEMENTS)
        ]
        if figures:
            yield Figures(figures, columns=2, tallest_mm=50)

    def _provenance(self) -> Iterator[tuple[str, str]]:
        yield "Software", f"crackvision {self._comparison.version}"
        for number, analysis in enumerate(self._analyses, 1):
            provenance, scale = analysis.result.provenance, analysis.result.scale
            facts = [f"SHA-256 {provenance.image_sha256}"]
            if detector := provenance.models.get("detector"):
                facts.append(f"detector {detector['name']} {detector['sha256'][:12]}")
            if scale is not None:
                facts.append(f"{scale.mm_per_px:.4g} mm a pixel ({scale.method.replace('_', ' ')})")
            if edits := provenance.settings.get("edits"):
                facts.append(counted(len(edits), "correction"))
            yield f"Picture {number}", "; ".join(facts)


def _ruler(step: Step, units: str) -> Ruler:
    amounts = (getattr(crack, name) for crack in step.cracks for name in _MEASURES)
    scaled = any(amount is not None and amount.mm is not None for amount in amounts)
    return Ruler(units, scaled=scaled or any(defect.area_after.mm2 is not None for defect in step.defects))


def _two_places(value: float | None) -> str:
    return ABSENT if value is None else f"{round(value, 2) + 0:.2f}"


def _width(amount: Amount | None, ruler: Ruler, sign: str = "") -> str:
    """One place finer than a gauge reads, as a difference is known better than either width."""
    if amount is None:
        return ABSENT
    places = {"px": 2, "mm": 3, "in": 4}[ruler.unit]
    value = ruler.shown(amount.px if amount.mm is None else amount.mm)
    return f"{round(value, places) + 0:{sign}.{places}f}"


def _widening(change: Difference | None, ruler: Ruler) -> str:
    if change is None:
        return ABSENT
    margin = Amount(px=change.uncertainty_px, mm=change.uncertainty_mm)
    return f"{_width(change, ruler, '+')} ± {_width(margin, ruler)}"


def _added(length: Difference | None, ruler: Ruler) -> str:
    if length is None:
        return ABSENT
    value, margin = length.px if length.mm is None else length.mm, ruler.of(length, "uncertainty")
    return f"{ruler.length(value, unit=False)} ± {ruler.length(margin, unit=False)}"


def _growth(crack: CrackChange, ruler: Ruler) -> str:
    phrases = {
        "new": f"new, {_added(crack.added_length, ruler)} {ruler.unit} long",
        "longer": f"longer by {_added(crack.added_length, ruler)} {ruler.unit}",
        "wider": f"wider by {_widening(crack.width_change, ruler).lstrip('+')} {ruler.unit}",
    }
    return "; ".join(phrases[change] for change in crack.changes if change in phrases)


def _verdict(change: CrackChange | DefectChange) -> str:
    if not change.changes:
        return f"Uncertain: {change.doubt}" if change.doubt else "No change"
    return " and ".join(change.changes).capitalize() + (f"; in part {change.doubt}" if change.doubt else "")


def _row(crack: CrackChange, ruler: Ruler) -> list[str]:
    widths = _width(crack.width_before, ruler), _width(crack.width_after, ruler), _widening(crack.width_change, ruler)
    return [str(crack.id), _verdict(crack), *widths, _added(crack.added_length, ruler)]


def _defect_name(defect: DefectChange, *, capital: bool = False) -> str:
    return f"{defect.noun.capitalize() if capital else defect.noun} {label_of(defect)}"


def _area(area: Area, ruler: Ruler) -> str:
    return ruler.area(area.mm2 if ruler.scaled else area.px)


def _added_area(defect: DefectChange, ruler: Ruler) -> str:
    if (added := defect.added_area) is None:
        return ABSENT
    return f"{_area(added, ruler)} ± {_area(Area(px=added.uncertainty_px, mm2=added.uncertainty_mm2), ruler)}"


def _defect_growth(defect: DefectChange, ruler: Ruler) -> str:
    added, now = _added_area(defect, ruler), _area(defect.area_after, ruler)
    phrases = {"new": f"new, {added}", "grown": f"grown by {added}, to {now}"}
    return "; ".join(phrases[change] for change in defect.changes)


def _defect_row(defect: DefectChange, ruler: Ruler) -> list[str]:
    areas = _area(defect.area_before, ruler), _area(defect.area_after, ruler), _added_area(defect, ruler)
    return [_defect_name(defect, capital=True), _verdict(defect), *areas]


def write_changes(path: Path, comparison: Comparison) -> None:
    fields = {
        f"{name}_{field}": (name, field)
        for unit in ("mm", "px")
        for name in _MEASURES
        for field in ([unit] if name in _MEASURES[:2] else [unit, f"uncertainty_{unit}"])
    }
    rows = [
        [
            *(comparison.pictures[at].name for at in (step.earlier, step.later)),
            crack.id,
            " ".join(crack.changes),
            crack.doubt,
            *(getattr(getattr(crack, name), field, None) for name, field in fields.values()),
        ]
        for step in comparison.steps
        for crack in step.cracks
    ]
    write_csv(path, ["earlier", "later", "crack", "changes", "doubt", *fields], rows)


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
