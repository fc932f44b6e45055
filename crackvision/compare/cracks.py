"""New, longer and wider cracks between two registered pictures.

The intervals in result.json are for one width against a gauge. Much of that error belongs to the place (broken edges,
pores, dirt in the crack) and cancels between two pictures of it, so a difference has an uncertainty of its own.
"""

import math
from dataclasses import dataclass

import numpy as np

from crackvision.arrays import Flags, Floats, Indices
from crackvision.compare.measures import rounded_path
from crackvision.compare.pairing import Counterpart, Pairing, long_stretches
from crackvision.compare.stage import CrackTrace
from crackvision.geometry.face import Face
from crackvision.geometry.polylines import path_length
from crackvision.imaging.scale import project
from crackvision.schema.comparison import Amount, Change, CrackChange, Difference
from crackvision.schema.settings import Point

COVERAGE = 3.0  # standard deviations; more than the usual two because every stretch of every crack is tested
FLOOR_PX = 0.04  # what focus and sampling do to a width, in each picture's own pixels
SHADING = 0.03  # what light does to the darkness inside a crack, and so to a width read from that darkness
UNRESOLVED_PX = 2.5  # a wider crack shows its own floor, so the effect of shading grows no further
PROPORTIONAL = 0.012  # a face that is not quite flat, and edges seen from another side
_TONE, _TONE_LIMIT_PX = 0.7, 1.3  # what a tone curve adds to a width, as a fraction and at most, per log of contrast
_BLOCK_PX = 10  # neighbouring widths share their errors over about this length
_MIN_BLOCKS = 3
_STRETCH_BLOCKS = 8
_SEARCHED = 4 / 3  # a stretch is the worst of many, and its own flaws do not average away: it must pass 4 sigma


@dataclass(frozen=True)
class WidthChange:
    places: Indices  # the indices compared
    before: float
    after: float
    uncertainty: float

    @property
    def change(self) -> float:
        return self.after - self.before

    @property
    def significant(self) -> bool:
        return abs(self.change) > self.uncertainty


def width_change(before: Floats, after: Floats, pixel_size: Floats, contrast_ratio: float) -> WidthChange | None:
    """Return the change over the whole crack or over the part that has widened, or None if too little is paired.

    All arrays are in pixels of the later picture, `pixel_size` being the size there of the earlier picture's pixel.
    """
    paired = np.flatnonzero(np.isfinite(before) & np.isfinite(after))
    block = _BLOCK_PX * max(1.0, float(np.median(pixel_size)))
    if len(paired) < _MIN_BLOCKS * block:
        return None
    blocks = np.array_split(paired, int(len(paired) / block))
    old, difference = (np.array([np.median(values[at]) for at in blocks]) for values in (before, after - before))

    def over(chosen: Indices) -> WidthChange:
        places = np.concatenate([blocks[index] for index in chosen])
        width, change = float(old[chosen].mean()), float(difference[chosen].mean())
        # Where the two pictures disagree from place to place, as on a rough face, their means are biased as well.
        spread = float(difference[chosen].std(ddof=1))
        scatter = spread * math.hypot(_student(len(chosen)) / math.sqrt(len(chosen)), 1)
        size = float(pixel_size[places].mean())
        bias = _systematic(width, size) * (_SEARCHED if len(chosen) < len(blocks) else 1)
        tone = _tone_shift(width, size, contrast_ratio)
        uncertainty = math.hypot(scatter, bias, tone)
        return WidthChange(places, width, width + change - tone / 2, uncertainty)

    whole = over(np.arange(len(blocks)))
    stretches = [np.arange(_STRETCH_BLOCKS) + start for start in range(len(blocks) - _STRETCH_BLOCKS + 1)]
    wider = [at for at in stretches if (part := over(at)).significant and part.change > 0]
    if wider:
        part = over(np.unique(np.concatenate(wider)))
        uniform = whole.significant and whole.change > 0 and part.change - whole.change < whole.uncertainty / 2
        if part.significant and not uniform:
            return part
    return whole


def _systematic(width: float, pixel_size: float) -> float:
    """Return the part of the uncertainty that no length of crack averages away."""
    unresolved = min(width, UNRESOLVED_PX * max(1.0, pixel_size))
    return COVERAGE * math.hypot(FLOOR_PX, FLOOR_PX * pixel_size, SHADING * unresolved, PROPORTIONAL * width)


def _tone_shift(width: float, pixel_size: float, contrast_ratio: float) -> float:
    """Return how much wider a crack would look if the change in contrast came from the camera's tone curve.

    If it came from haze, dust or raking light, the crack may look no different. So the caller takes off half of this,
    and adds all of it to the uncertainty.
    """
    return math.log(contrast_ratio) * min(_TONE * width, _TONE_LIMIT_PX * max(1.0, pixel_size))


def _student(samples: int) -> float:
    """Return `COVERAGE`, enlarged because the scatter is itself estimated from few samples."""
    from scipy.special import ndtr, stdtrit

    return float(stdtrit(samples - 1, ndtr(COVERAGE)))


_TOO_FINE = "finer than the earlier picture could show, so it may have been there already"
_FAINT = "a faint line in the earlier picture, where it was not measured; it may have widened"
_HIDDEN = "the surface round it looks different in the earlier picture, where it may have been hidden"
_UNMEASURED = "its width could not be measured at the same places in both pictures"


@dataclass(frozen=True)
class CrackGrowth:
    pairing: Pairing  # from the later picture to the earlier
    contrast_ratio: float
    face: Face | None  # the later picture's pixels -> millimetres
    appeared: frozenset[int] = frozenset()  # the cracks that a step between the two pictures has shown to be new

    def cracks(self) -> list[CrackChange]:
        """Judge every crack of the later picture that lies in the area compared."""
        run = self.pairing.run
        pairs = [(trace, self.pairing.counterpart(trace)) for trace in self.pairing.here.traces]
        old = self.pairing.numbers_there | {
            trace.number for trace, earlier in pairs if long_stretches(earlier.dark, shortest=2 * run)
        }
        compared = [(trace, earlier) for trace, earlier in pairs if earlier.compared.sum() >= run]
        return [self._judge(trace, earlier, trace.number in old - self.appeared) for trace, earlier in compared]

    def _judge(self, trace: CrackTrace, earlier: Counterpart, is_old: bool) -> CrackChange:
        added, doubtful, doubt = self._additions(trace, earlier)
        if trace.number in self.appeared:
            added, doubtful, doubt = long_stretches(earlier.compared, shortest=2), [], None
        changes: list[Change] = ["longer" if is_old else "new"] if added else []

        width = width_change(earlier.widths, trace.widths, earlier.pixel_size, self.contrast_ratio)
        widened = np.zeros(len(trace.points), bool)
        if width is not None and width.significant:
            changes.append("wider" if width.change > 0 else "narrower")
            widened[width.places] = width.change > 0
        elif width is None and not added and np.isfinite(trace.widths).any():
            doubt = doubt or _UNMEASURED
        before, after, difference = self._widths(trace, width, added)
        return CrackChange(
            id=trace.crack.id,
            number=trace.number,
            changes=changes,
            doubt=doubt,
            points=rounded_path(trace.points),
            added=[rounded_path(trace.points[stretch]) for stretch in added],
            widened=[rounded_path(trace.points[stretch]) for stretch in long_stretches(widened, shortest=2)],
            doubtful=[rounded_path(trace.points[stretch]) for stretch in doubtful],
            added_length=self._length(trace, added),
            width_before=before,
            width_after=after,
            width_change=difference,
        )

    def _additions(self, trace: CrackTrace, earlier: Counterpart) -> tuple[list[slice], list[slice], str | None]:
        """Return the stretches that are surely new, those that may be, and the reason for the doubt."""
        shortest = round(self._length_uncertainty(trace))
        smallest = self.pairing.there.analysis.result.quality.smallest_width_px or 0.0
        added, too_fine, hidden = [], [], []
        for stretch in long_stretches(earlier.absent, shortest=shortest + 1):
            widths = (trace.widths / earlier.pixel_size)[stretch]
            measured = widths[np.isfinite(widths)]
            if measured.size and np.median(measured) < smallest:
                too_fine.append(stretch)
            elif not self.pairing.has_same_surface(trace.points[stretch]):
                hidden.append(stretch)
            else:
                added.append(stretch)
        settled = _flags(added + too_fine + hidden, len(trace.points))
        faint = long_stretches((earlier.faint | earlier.absent) & ~settled, shortest=shortest)
        doubts = {_HIDDEN: hidden, _TOO_FINE: too_fine, _FAINT: faint}
        return added, hidden + too_fine + faint, next((why for why, found in doubts.items() if found), None)

    def _length_uncertainty(self, trace: CrackTrace) -> float:
        """A crack fades towards its tip, which can be placed no better than the length over which it is judged."""
        return self.pairing.run + self.pairing.position_uncertainty + trace.typical_width

    def _length(self, trace: CrackTrace, stretches: list[slice]) -> Difference | None:
        if not stretches:
            return None
        paths = [trace.points[stretch] for stretch in stretches]
        length = sum(path_length(path) for path in paths)
        factor = sum(path_length(self.face.project(path)) for path in paths) / length if self.face else None
        return _difference(length, self._length_uncertainty(trace) * np.sqrt(len(paths)), factor)

    def _widths(
        self, trace: CrackTrace, width: WidthChange | None, added: list[slice]
    ) -> tuple[Amount | None, Amount | None, Difference | None]:
        fresh = np.flatnonzero(_flags(added, len(trace.points)) & np.isfinite(trace.widths))
        places = fresh if width is None else width.places
        if not places.size:
            return None, None, None
        factor = float(self.face.width_scales(trace.course)[places].mean()) if self.face else None
        if width is None:
            return None, _amount(float(np.median(trace.widths[places])), factor), None
        difference = _difference(width.change, width.uncertainty, factor)
        return _amount(width.before, factor), _amount(width.after, factor), difference


def vanished(pairing: Pairing) -> list[list[Point]]:
    """Return the stretches of crack here that the other picture does not show, in the other picture's pixels."""
    return [
        rounded_path(project(pairing.homography, trace.points[stretch]))
        for trace in pairing.here.traces
        for stretch in long_stretches(pairing.counterpart(trace).absent, shortest=2 * pairing.run)
    ]


def _flags(stretches: list[slice], size: int) -> Flags:
    flags = np.zeros(size, bool)
    for stretch in stretches:
        flags[stretch] = True
    return flags


def _amount(px: float, mm_per_px: float | None) -> Amount:
    return Amount(px=round(px, 3), mm=None if mm_per_px is None else round(px * mm_per_px, 4))


def _difference(px: float, uncertainty_px: float, mm_per_px: float | None) -> Difference:
    value, margin = _amount(px, mm_per_px), _amount(uncertainty_px, mm_per_px)
    return Difference(px=value.px, mm=value.mm, uncertainty_px=margin.px, uncertainty_mm=margin.mm)
