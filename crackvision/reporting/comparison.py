"""The files of a comparison: its report as HTML and PDF, its tables and plots, and each picture's own result."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby, islice
from pathlib import Path
from typing import Any

from crackvision.arrays import Pixels
from crackvision.files import all_or_nothing, remove, write_bytes, write_json
from crackvision.messages import texts
from crackvision.reporting.comparison_figures import Place, change_picture, enlargement, place_of_crack, place_of_defect
from crackvision.reporting.comparison_plots import SeriesPlots, by_size, series_ruler
from crackvision.reporting.comparison_tables import WIDTHS_AND_LENGTH, new_cracks, write_tables
from crackvision.reporting.display import ABSENT, Ruler, counted
from crackvision.reporting.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Figure,
    Figures,
    Heading,
    KeyFinding,
    Notice,
    Paragraph,
    Table,
)
from crackvision.reporting.folder import write_result
from crackvision.reporting.pictures import jpeg
from crackvision.reporting.render import write_html, write_pdf
from crackvision.schema.comparison import (
    COMPARISON_FILE,
    GROWTH,
    PLOTS,
    Amount,
    Area,
    Comparison,
    CrackChange,
    DatedPicture,
    DefectChange,
    Difference,
    StageStep,
    is_comparison_picture,
)
from crackvision.schema.defects import defect_tag
from crackvision.schema.result import Analysis
from crackvision.units import UnitSystem

REPORT_FILE = "comparison.html"
_MOST_ROWS = 30
_MOST_ENLARGEMENTS = 6
_MOST_DETAILED_STEPS = 4
_INTERVALS = "Bars are 90 % intervals. A hollow dot is a bound, or lies outside its method's range."
_PLOT_NOTES = {
    "crack-map.png": "They are drawn on the last picture, and dotted where it no longer shows them.",
    "stages.png": f"{_INTERVALS} A triangle marks a drop in the dimension.",
    "estimates.png": _INTERVALS,
}
_METHODS = (
    "Each picture is fitted to the one before it as a flat face, by the texture of its surface. Only the area that "
    "both show, within any region given, is compared.",
    "A crack that was detected in one picture is measured in the earlier ones for as long as they show a dark line "
    "there, and in the next. It keeps its number throughout, also when it joins another.",
    "A stretch is new if the earlier picture shows no dark line there, shows the same surface round it, and was sharp "
    "enough to have shown it. A pen line or a shadow can pass that test, so look at the enlargements.",
    "A spall or an exposed bar is new or has grown where the earlier picture shows another surface, and one that looks "
    "sound. Its depth is not compared. Paint, a stain or a repair can pass that test too.",
    "Widths are compared at the same places along a crack. The ± is three standard deviations of the difference, and "
    "a change counts only beyond it; four if only a stretch has widened. A smaller change may have happened unseen.",
    "An added length ends where the crack becomes too fine to trace, so the true one can be greater.",
    "Load and temperature open and close cracks. Two pictures cannot tell that from lasting growth.",
    "The damage index is (D − D₁) / (2 − D₁), with D₁ from the first picture that has cracks (Farhidzadeh et al. "
    "2013; TxDOT report 0-6919-1, Eq. 2.13). Here the box dimension D is counted on one set of grids, in the area "
    "that every picture shows, so it differs a little from each picture's own. "
    "That report found D to drop when a crack of a new type, such as a shear crack, appears.",
)


def write_comparison(
    comparison: Comparison,
    analysis_of: Callable[[int], Analysis],
    folder: Path,
    *,
    units: UnitSystem = "si",
    progress: Callable[[int, int], None] | None = None,
) -> list[str]:
    """Write all the files or none, and return the names of the plots.

    `analysis_of` gives the analysis of one of `comparison.pictures`. It is asked in their order, and none is kept.
    """
    report, count = _Report(comparison, analysis_of, units), len(comparison.pictures)
    with all_or_nothing(folder):
        for stale in folder.iterdir() if (folder / COMPARISON_FILE).is_file() else ():
            if is_comparison_picture(stale.name):
                remove(stale)
        for index, picture in enumerate(comparison.pictures):
            if progress:
                progress(index, count)
            write_result(analysis_of(index), folder / "pictures" / picture.name, units=units)
            report.add_picture(index)
            for step in comparison.steps[index - 1 : None if index == count - 1 else index] if index else ():
                write_bytes(folder / change_file(step), report.add_step(step))
        last = analysis_of(count - 1)
        plots = SeriesPlots(comparison, units).files(last.image if last.result.image.kind == "photo" else None)
        for name, content in plots.items():
            write_bytes(folder / name, content)
        write_tables(folder, comparison)
        document = report.document(plots)
        write_html(document, folder / REPORT_FILE)
        write_pdf(document, folder / "comparison.pdf")
        write_json(folder / COMPARISON_FILE, comparison.model_dump(mode="json"), indent=None)
    return list(plots)


def change_file(step: StageStep) -> str:
    return f"change-{step.earlier + 1}-{step.later + 1}.jpg"


def detailed_steps(comparison: Comparison) -> list[StageStep]:
    """Return the steps to show in full: the whole period first, and then each step of a short series."""
    *between, whole = comparison.steps
    return [whole, *between] if len(between) <= _MOST_DETAILED_STEPS else [whole]


def terminal_blocks(comparison: Comparison, *, units: UnitSystem = "si") -> Iterator[Block]:
    yield KeyFinding(comparison.finding)
    if len(comparison.pictures) > 2:
        yield stage_table(comparison, units)
    for step in sorted(detailed_steps(comparison), key=comparison.steps.index):
        ruler = _ruler(step, units)
        grown = [(_defect_name(defect), _defect_growth(defect, ruler)) for defect in step.defects if defect.grown]
        cracks = sorted((crack for crack in step.cracks if crack.grown), key=lambda crack: crack.number or 0)
        for number, parts in groupby(cracks, key=lambda crack: crack.number):
            grown.append((f"crack {number}", _growth(_as_one(list(parts)), ruler)))
        if grown:
            yield Paragraph(f"{comparison.pictures[step.earlier].name} to {comparison.pictures[step.later].name}:")
            yield Facts([(f"{name}:", growth) for name, growth in grown[:_MOST_ROWS]])
    yield Notice("Warning", texts(comparison.messages, "terminal", units))


def stage_table(comparison: Comparison, units: UnitSystem) -> Table:
    """Return the main figures of each picture. A column that is blank throughout is left out."""
    ruler, pictures = series_ruler(comparison, units), comparison.pictures
    key = "mm" if ruler.scaled else "px"

    def figures(name: str) -> list[Any]:
        return [picture.figures.get(name) for picture in pictures]

    areas = figures("spall_area_mm2" if ruler.scaled else "spall_area_px")
    columns = {
        "No.": ("l", [str(number) for number in range(1, len(pictures) + 1)]),
        "Picture": ("w", [picture.name for picture in pictures]),
        "Date": ("l", [_day(picture, pictures) for picture in pictures]),
        f"{comparison.axis} ": ("r", [ABSENT if one.position is None else f"{one.position:g}" for one in pictures]),
        "Cracks": ("r", list(map(str, figures("crack_count")))),
        "New": ("r", [ABSENT if count is None else str(count) for count in new_cracks(comparison)]),
        f"Widest ({ruler.unit})": ("r", [ruler.width(width, unit=False) for width in figures(f"max_width_{key}")]),
        f"Length ({ruler.unit})": ("r", [ruler.length(one, unit=False) for one in figures(f"total_length_{key}")]),
        "Spalled": ("r", [ruler.area(area or None) for area in areas]),
        "Box dim.": ("r", list(map(_two_places, figures("box_dimension")))),
        "Damage index": (
            "r",
            [_two_places(one.damage_index) + " (drop)" * one.possible_new_crack_type for one in pictures],
        ),
        "Class": ("l", [label or ABSENT for label in figures("damage_class")]),
    }
    shown = {heading: column for heading, column in columns.items() if set(column[1]) != {ABSENT}}
    rows = list(zip(*(cells for _, cells in shown.values()), strict=True))
    return Table([heading.strip() for heading in shown], rows, "".join(align for align, _ in shown.values()))


def _day(picture: DatedPicture, pictures: Sequence[DatedPicture]) -> str:
    """Return the date, with the time if that is all that tells the first two pictures apart."""
    is_one_day = (pictures[0].date or "")[:10] == (pictures[1].date or "")[:10]
    return (picture.date or ABSENT).replace("T", " ")[: 16 if is_one_day else 10]


def history_table(comparison: Comparison, units: UnitSystem) -> Table:
    """Return the longest cracks, each from where it was first seen to where it was last seen."""
    ruler, rows = series_ruler(comparison, units), []
    for history in sorted(by_size(comparison)[:_MOST_ROWS], key=lambda history: history.number):
        ends = history.states[0], history.states[-1]
        spans = (
            [str(state.picture + 1) for state in ends],
            [ruler.length(ruler.of(state, "length"), unit=False) for state in ends],
            [ruler.width(ruler.of(state, "max_width"), unit=False) for state in ends],
        )
        cells = (" to ".join(dict.fromkeys(span)) for span in spans)
        rows.append([str(history.number), *cells, f"{ends[1].inclination_deg:.0f}"])
    header = ["Crack", "Seen in pictures", f"Length ({ruler.unit})", f"Largest width ({ruler.unit})", "Inclination (°)"]
    return Table(header, rows, "lwrrr")


class _Report:
    """Collects what the report needs of each picture while that is open."""

    def __init__(self, comparison: Comparison, analysis_of: Callable[[int], Analysis], units: UnitSystem) -> None:
        self._comparison, self._analysis_of, self._units = comparison, analysis_of, units
        self._provenance = [("Software", f"crackvision {comparison.version}")]
        self._step_blocks: dict[str, list[Block]] = {change_file(step): [] for step in detailed_steps(comparison)}

    def add_picture(self, index: int) -> None:
        result = self._analysis_of(index).result
        provenance, scale = result.provenance, result.scale
        facts = [f"SHA-256 {provenance.image_sha256}"]
        if detector := provenance.models.get("detector"):
            facts.append(f"detector {detector['name']} {detector['sha256'][:12]}")
        if scale is not None:
            facts.append(f"{scale.mm_per_px:.4g} mm a pixel ({scale.method.replace('_', ' ')})")
        if edits := provenance.settings.get("edits"):
            facts.append(counted(len(edits), "correction"))
        self._provenance.append((f"Picture {index + 1}", "; ".join(facts)))

    def add_step(self, step: StageStep) -> bytes:
        """Return the picture of the step's changes."""
        picture = jpeg(change_picture(step, *self._sides(step)), sharp_colours=True)
        if change_file(step) in self._step_blocks:
            self._step_blocks[change_file(step)] += self._step(step, picture)
        return picture

    def _sides(self, step: StageStep) -> tuple[Pixels, Pixels, tuple[str, str]]:
        dates = [(at + 1, self._comparison.pictures[at].date) for at in (step.earlier, step.later)]
        earlier, later = (f"Picture {number}" + (f", {date[:10]}" if date else "") for number, date in dates)
        return self._analysis_of(step.earlier).image, self._analysis_of(step.later).image, (earlier, later)

    def document(self, plots: Mapping[str, bytes]) -> Document:
        comparison = self._comparison

        def plot(name: str, tallest_mm: float) -> list[Block]:
            return [Figures([Figure(plots[name], caption_of(name))], tallest_mm=tallest_mm)] if name in plots else []

        blocks: list[Block] = [KeyFinding(comparison.finding), stage_table(comparison, self._units)]
        said = (message for message in comparison.messages if message.kind == "limitation")
        if limitations := texts(said, "report", self._units):
            blocks.append(Notice("Limitations", limitations))
        if comparison.histories:
            blocks += [Heading("The cracks"), *plot("crack-map.png", 130), history_table(comparison, self._units)]
            if rest := len(comparison.histories[_MOST_ROWS:]):
                blocks.append(Paragraph(f"crack-histories.csv has {counted(rest, 'shorter crack')}.", small=True))
            blocks += plot("crack-histories.png", 70)
        blocks += [Heading("Stage by stage"), *plot("stages.png", 215), *plot("spectra.png", 80)]
        blocks += plot("estimates.png", 80 * math.ceil(len(comparison.checks) / 2))
        blocks += [block for step in self._step_blocks.values() for block in step]
        if len(self._step_blocks) < len(comparison.steps):
            rows = [[f"{step.earlier + 1} to {step.later + 1}", step.finding] for step in comparison.steps[:-1]]
            blocks += [Heading("Each step"), Table(["Pictures", "Finding"], rows, "lw")]
        blocks += [Heading("Methods and assumptions"), Bullets(_METHODS)]
        blocks += [Heading("Provenance"), Facts(self._provenance)]
        whose = ", ".join(filter(None, (comparison.structure, comparison.member)))
        period = f"{comparison.pictures[0].name} to {comparison.pictures[-1].name}"
        return Document("Change over time", f"{whose}: {period}" if whose else period, blocks, self._units)

    def _step(self, step: StageStep, picture: bytes) -> Iterator[Block]:
        fit = "The pictures are taken to share one frame"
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

    def _defects(self, step: StageStep, ruler: Ruler) -> Iterator[Block]:
        defects = sorted(step.defects, key=lambda defect: (not defect.grown, not defect.doubt, -defect.area_after.px))
        rows = [_defect_row(defect, ruler) for defect in defects[:_MOST_ROWS]]
        yield Table(["Defect", "Verdict", "Area before", "Area after", "Added"], rows, "lwrrr")
        if rest := defects[_MOST_ROWS:]:
            yield Paragraph(f"defect-changes.csv has {counted(len(rest), 'more defect')}.", small=True)
        shown = [defect for defect in defects if defect.grown or defect.doubt]
        captions = (f"{_defect_name(one, capital=True)}: {_defect_growth(one, ruler) or 'uncertain'}." for one in shown)
        yield from self._enlargements(step, zip(map(place_of_defect, shown), captions, strict=True))

    def _cracks(self, step: StageStep, ruler: Ruler) -> Iterator[Block]:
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
        captions = (f"Crack {crack.number}: {_growth(crack, ruler) or 'uncertain'}." for crack in shown)
        yield from self._enlargements(step, zip(map(place_of_crack, shown), captions, strict=True))

    def _enlargements(self, step: StageStep, captioned: Iterable[tuple[Place, str]]) -> Iterator[Block]:
        if self._analysis_of(step.later).result.image.kind == "drawing":  # whose lines leave nothing to judge
            return
        figures = [
            Figure(jpeg(enlargement(step, place, *self._sides(step))), caption)
            for place, caption in islice(captioned, _MOST_ENLARGEMENTS)
        ]
        if figures:
            yield Figures(figures, columns=2, tallest_mm=50)


def caption_of(plot: str) -> str:
    return f"{PLOTS[plot]}. {_PLOT_NOTES.get(plot, '')}".strip()


def _ruler(step: StageStep, units: UnitSystem) -> Ruler:
    amounts = (getattr(crack, name) for crack in step.cracks for name in WIDTHS_AND_LENGTH)
    scaled = any(amount is not None and amount.mm is not None for amount in amounts)
    return Ruler(units, scaled=scaled or any(defect.area_after.mm2 is not None for defect in step.defects))


def _two_places(value: float | None) -> str:
    return ABSENT if value is None else f"{round(value, 2) + 0:.2f}"


def _width(amount: Amount | None, ruler: Ruler, sign: str = "") -> str:
    """Format a width one place finer than a gauge reads, as a difference is known better than either width."""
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


def _as_one(parts: Sequence[CrackChange]) -> CrackChange:
    """Join the parts of one crack: their added lengths are summed, and the largest widening stands for all."""
    widest = max(parts, key=lambda part: part.width_change.px if part.width_change and "wider" in part.changes else 0)
    added = [part.added_length for part in parts if part.added_length]
    total: dict[str, Any] = {}
    for unit in ("px", "mm"):
        lengths, margins = ([getattr(one, key) for one in added] for key in (unit, f"uncertainty_{unit}"))
        total[unit] = None if None in lengths else sum(lengths)
        total[f"uncertainty_{unit}"] = None if None in margins else math.hypot(*margins)
    changes = [change for change in GROWTH if any(change in part.changes for part in parts)]
    return widest.model_copy(update={"changes": changes, "added_length": Difference(**total) if added else None})


def _verdict(change: CrackChange | DefectChange) -> str:
    if not change.changes:
        return f"Uncertain: {change.doubt}" if change.doubt else "No change"
    return " and ".join(change.changes).capitalize() + (f"; in part {change.doubt}" if change.doubt else "")


def _row(crack: CrackChange, ruler: Ruler) -> list[str]:
    widths = _width(crack.width_before, ruler), _width(crack.width_after, ruler), _widening(crack.width_change, ruler)
    return [str(crack.number), _verdict(crack), *widths, _added(crack.added_length, ruler)]


def _defect_name(defect: DefectChange, *, capital: bool = False) -> str:
    return f"{defect.noun.capitalize() if capital else defect.noun} {defect_tag(defect)}"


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
