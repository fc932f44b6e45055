"""Compare a series of analysed pictures of one face.

What the detector misses differs from picture to picture. Left so, a crack that it once missed could not be compared,
and the fractal dimension would follow the detector's luck.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from crackvision import __version__, pipeline
from crackvision.compare.cracks import CrackGrowth, vanished
from crackvision.compare.defects import defect_changes, vanished_defects
from crackvision.compare.dimension import SMALLEST_DROP, box_dimensions, damage_index
from crackvision.compare.pairing import Pairing, long_stretches, shown_by_all
from crackvision.compare.visit import Alignment, Visit
from crackvision.errors import InputError
from crackvision.geometry.face import Face
from crackvision.geometry.runs import Floats
from crackvision.imaging.registration import Registration, magnification, scaling
from crackvision.imaging.scale import project
from crackvision.reporting.display import counted
from crackvision.schema.comparison import GROWTH, Comparison, CrackChange, DatedPicture, DefectChange, Step

_NOTE = "Some of these cracks were detected in another picture of the comparison, and then measured in this one."
_SUBPIXEL_BITS = 3


def completed(index: int, visits: Sequence[Visit], alignment: Alignment) -> Visit:
    """The visit with the others' cracks that it shows too. What a person or a close-up has shown is left as it is."""
    visit = visits[index]
    settings, before = visit.settings, visit.analysis.result
    if settings.mask or settings.edits or settings.close_ups or before.image.kind == "drawing":
        return visit
    carried = np.zeros(visit.grey.shape, np.uint8)
    for at, other in enumerate(visits):
        if at != index:
            _draw_unmarked(carried, Pairing(other, visit, alignment.between(at, index), alignment.error_px(at, index)))
    if not carried.any():
        return visit
    cracks, seen = visit.analysis.detected | (carried > 0), visit.analysis.detection
    try:
        detection = seen and replace(seen, cracks=cracks)
        analysis = pipeline.run(visit.analysis.image, settings, detected=cracks, detection=detection)
    except InputError:  # a stored result's model may be gone
        return visit
    kept = {"image": before.image, "provenance": before.provenance, "warnings": [*analysis.result.warnings, _NOTE]}
    return replace(visit, analysis=replace(analysis, result=analysis.result.model_copy(update=kept)))


def _draw_unmarked(canvas: np.ndarray, pairing: Pairing) -> None:
    zoom = magnification(pairing.homography, pairing.here.centre)
    reach = round(pairing.position_uncertainty) + 2  # to join what was detected
    for trace in pairing.here.traces:
        for stretch in pairing.unmarked(trace):
            joined = slice(max(stretch.start - reach, 0), stretch.stop + reach)
            path = np.rint(project(pairing.homography, trace.points[joined]) * 2**_SUBPIXEL_BITS).astype(np.int32)
            cv2.polylines(canvas, [path], False, 1, max(round(trace.typical_width * zoom), 2), shift=_SUBPIXEL_BITS)


_LITTLE_OVERLAP = 0.5
_OTHER_LIGHT = 1.5


class Series:
    def __init__(self, visits: Sequence[Visit], *, aligned: bool = False, warnings: Sequence[str] = ()) -> None:
        """`visits` are in order of time. With `aligned` they are taken to share one frame, and are not registered."""
        self._alignment = Alignment(visits, declared=aligned)
        self.visits = [completed(index, visits, self._alignment) for index in range(len(visits))]
        self._warnings = [*warnings, *self._alignment.scale_warnings()]

    def compare(self) -> Comparison:
        last = len(self.visits) - 1
        steps = [self._step(earlier, earlier + 1) for earlier in range(last)]
        if last > 1:  # growth too slow to show between any two neighbours adds up
            steps.append(self._step(0, last))
        pictures = self._pictures(steps)
        grown = [step for step in steps if step.growth]
        finding = steps[-1].finding
        if grown and not steps[-1].growth:
            finding = f"From picture {grown[-1].earlier + 1} to {grown[-1].later + 1} only: {grown[-1].finding}"
        drops = [step for step, picture in zip(steps, pictures[1:], strict=False) if picture.possible_new_crack_type]
        if any(crack.added for step in drops for crack in step.cracks):
            finding += " The fractal dimension has dropped, which may mean a new type of crack."
        elif drops:
            finding += " The fractal dimension has dropped, but no new crack was confirmed."
        return Comparison(
            version=__version__,
            growth=bool(grown),
            finding=finding,
            warnings=list(dict.fromkeys(self._warnings)),
            pictures=pictures,
            steps=steps,
        )

    def _pairing(self, here: int, there: int, homography: Floats, error_px: float) -> Pairing:
        outlined = [at for at, visit in enumerate(self.visits) if visit.framing.outlined and at not in (here, there)]
        limits = tuple((self.visits[at], self._alignment.between(here, at)) for at in outlined)
        return Pairing(self.visits[here], self.visits[there], homography, error_px, limits)

    def _step(self, earlier: int, later: int) -> Step:
        visit, fit = self.visits[later], self._alignment.fit(earlier, later)
        error_px = fit.error_px / magnification(fit.homography, visit.centre)
        pairing = self._pairing(later, earlier, fit.homography, error_px)
        grid = np.stack(np.meshgrid(*[np.linspace(0, 2, 100)] * 2), axis=-1).reshape(-1, 2) * visit.centre
        compared = pairing.compares(grid)
        if not compared.any():
            raise InputError(
                f"{self.visits[earlier].name} and {visit.name} have no analysed area in common. Check their regions."
            )
        to_millimetres = self._alignment.to_millimetres(later)
        face = None if to_millimetres is None else Face(to_millimetres)
        cracks, defects = CrackGrowth(pairing, fit.contrast_ratio, face).cracks(), defect_changes(pairing, face)
        back = self._pairing(earlier, later, np.asarray(np.linalg.inv(fit.homography), float), fit.error_px)
        step = Step(
            earlier=earlier,
            later=later,
            growth=any(crack.grown for crack in cracks) or any(defect.grown for defect in defects),
            finding=describe(cracks, defects),
            registration_error_px=None if self._alignment.declared else round(error_px, 2),
            overlap=round(float(compared.sum() / visit.shows(grid).sum()), 2),
            homography=(fit.homography / fit.homography[2, 2]).tolist(),
            cracks=cracks,
            vanished=vanished(back),
            defects=defects,
            vanished_defects=vanished_defects(back),
        )
        self._caution(step, fit, back)
        return step

    def _caution(self, step: Step, fit: Registration, pairing: Pairing) -> None:
        """`pairing` leads from the earlier picture to the later."""
        unmarked = [part.stop - part.start for trace in pairing.here.traces for part in pairing.unmarked(trace)]
        later, contrast = pairing.there.analysis, max(fit.contrast_ratio, 1 / fit.contrast_ratio)
        cautions = {
            "the surfaces do not match, so the fit rests on the cracks alone. Confirm that they show one face": (
                fit.by_cracks
            ),
            f"only {step.overlap:.0%} of the later picture could be compared": (
                step.overlap < _LITTLE_OVERLAP and not (pairing.here.framing.outlined or pairing.limits)
            ),
            "the light or the surface differs greatly, which widens the uncertainty": contrast > _OTHER_LIGHT,
            "some earlier cracks no longer show. They may have closed, been repaired or been hidden": step.vanished,
            "some earlier cracks still show but are not marked in the later picture, so they were not compared": (
                max(unmarked, default=0) > 3 * pairing.run
            ),
            "an earlier spall or bar is not marked in the later picture. It may have been repaired, hidden or missed": (
                step.vanished_defects
            ),
            "the later one was analysed by an earlier version, which did not look for spalls. Analyse it again": (
                later.defects is None and later.result.image.kind == "photo"
            ),
            "they are the very same picture": _sha256(pairing.here) == _sha256(pairing.there),
        }
        pair = f"Pictures {step.earlier + 1} and {step.later + 1}"
        self._warnings += [f"{pair}: {text}." for text, applies in cautions.items() if applies]

    def _pictures(self, steps: list[Step]) -> list[DatedPicture]:
        dimensions = box_dimensions([self._shared_cracks(index) for index in range(len(self.visits))])
        first = next((value for value in dimensions if value is not None), 1.0)
        pictures = []
        for index, (visit, before, now) in enumerate(zip(self.visits, [None, *dimensions], dimensions, strict=False)):
            dropped = before is not None and now is not None and before - now > SMALLEST_DROP
            if dropped and not any(crack.added for crack in steps[index - 1].cracks):
                self._warnings.append(
                    f"The dimension drops at picture {index + 1}, but no new crack was confirmed there. "
                    "Cracks that closed, or that only one of the pictures resolves, have the same effect."
                )
            pictures.append(
                DatedPicture(
                    name=visit.name,
                    date=visit.date,
                    image_sha256=_sha256(visit),
                    box_dimension=None if now is None else round(now, 4),
                    damage_index=None if now is None else round(damage_index(now, first_dimension=first), 4),
                    possible_new_crack_type=dropped,
                )
            )
        return pictures

    def _shared_cracks(self, index: int) -> list[Floats]:
        """The picture's centre lines within what every picture shows: square on if possible, in the first's pixels."""
        onto = self._alignment.between(index, 0)
        if (face := self._alignment.to_millimetres(0)) is not None:
            onto = scaling(1 / magnification(face, self.visits[0].centre)) @ face @ onto
        views = [(visit, self._alignment.between(index, other)) for other, visit in enumerate(self.visits)]
        return [
            project(onto, trace.course[stretch])
            for trace in self.visits[index].traces
            for stretch in long_stretches(shown_by_all(trace.points, views), shortest=2)
        ]


def describe(cracks: Sequence[CrackChange], defects: Sequence[DefectChange]) -> str:
    """What has grown, the gravest first, and what could not be judged."""
    spalls = Counter((change, one.noun) for one in defects for change in one.changes if one.kind == "spalling")
    bars = sum(defect.grown for defect in defects if defect.kind == "exposed_bars")
    lines = Counter(change for crack in cracks for change in crack.changes)
    sentences = []
    if spalls:
        sentences.append(f"Spalling has grown: {', '.join(counted(n, ' '.join(what)) for what, n in spalls.items())}.")
    if bars:
        sentences.append(f"More of the bars is exposed, in {counted(bars, 'place')}.")
    if grown := [f"{lines[change]} {change}" for change in GROWTH if lines[change]]:
        sentences.append(f"Cracks have grown: {', '.join(grown)}.")
    if not cracks and not defects:
        sentences.append("No cracks were found in the area compared.")
    elif not sentences:
        sentences.append("No growth beyond the uncertainty of measurement.")
    if not grown and (doubts := sum(crack.doubt is not None for crack in cracks)):
        sentences.append(f"{doubts} of {len(cracks)} cracks could not be judged in full.")
    if unsure := [defect.noun for defect in defects if defect.doubt and not defect.grown]:
        listed = " and ".join(counted(count, noun) for noun, count in Counter(unsure).items())
        sentences.append(f"{listed} may be new or have grown.")
    return " ".join(sentences)


def _sha256(visit: Visit) -> str:
    return visit.analysis.result.provenance.image_sha256
