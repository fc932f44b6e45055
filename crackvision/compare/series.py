"""Compare a series of analysed pictures of one face.

Every pass looks at a picture and its neighbours only, so the time grows in step with the series, and only a few
pictures are open at once.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np

from crackvision import __version__
from crackvision.arrays import Floats
from crackvision.compare.alignment import Alignment
from crackvision.compare.completion import completed
from crackvision.compare.cracks import CrackGrowth, vanished
from crackvision.compare.defects import defect_changes, vanished_defects
from crackvision.compare.dimension import SMALLEST_DROP, box_dimensions, damage_index
from crackvision.compare.measures import crack_states, estimate_checks, rounded_path, stage_figures
from crackvision.compare.ordering import NumberColumn, axis_column, number_columns
from crackvision.compare.pairing import Pairing, long_stretches
from crackvision.compare.stage import CrackTrace, OpenStage, SeriesStage
from crackvision.compare.tracking import Tracker, runs_of
from crackvision.errors import InputError
from crackvision.geometry.face import Face
from crackvision.imaging.registration import Registration
from crackvision.imaging.scale import project
from crackvision.imaging.texture import magnification, scaling
from crackvision.messages import Message, texts
from crackvision.messages.series import AnalyseAgain, ConfirmOneFace, StepCause, StepLimitation
from crackvision.reporting.display import counted
from crackvision.schema.comparison import (
    GROWTH,
    Comparison,
    CrackChange,
    CrackHistory,
    CrackState,
    DatedPicture,
    DefectChange,
    MappedStretch,
    StageStep,
)
from crackvision.schema.result import Analysis

Progress = Callable[[str, int, int], None]
"""Called with the name of a pass, the pictures that it has done, and their number."""

_LITTLE_OVERLAP = 0.5
_OTHER_LIGHT = 1.5
_REDRAWN_PX = 2.5
_OPEN_AT_ONCE = 3


def no_progress(name: str, done: int, total: int) -> None:
    """Stand in for callers that show none."""


class Series:
    """The stages in order of time. With `aligned` they are taken to share one frame, and are not registered."""

    def __init__(
        self,
        stages: Sequence[SeriesStage],
        *,
        aligned: bool = False,
        ordered_by: str = "given",
        messages: Sequence[Message] = (),
        progress: Progress = no_progress,
    ) -> None:
        self.stages = list(stages)
        self._ordered_by, self._progress = ordered_by, progress
        self._open_stage = lru_cache(_OPEN_AT_ONCE)(OpenStage)
        self._alignment = Alignment(stages, self._opened, declared=aligned, progress=partial(progress, "Fitting"))
        self._said = [*messages, *self._alignment.scale_messages()]
        self._limited: defaultdict[StepCause, list[tuple[int, int]]] = defaultdict(list)
        self._last = len(stages) - 1
        self._fits = {(at, at + 1): self._alignment.fit(at, at + 1) for at in range(self._last)}
        self._fits[0, self._last] = self._alignment.fit(0, self._last)
        # From the end, so that a crack is carried back as far as the pictures show it.
        for index in reversed(range(len(stages))):
            progress("Completing", self._last - index, len(stages))
            others = [at for pair in self._fits if index in pair for at in pair if at != index]
            pairings = [self._pairing(self._opened(other), self._opened(index)) for other in others]
            self.stages[index] = completed(self._opened(index), pairings, stages, self._alignment)

    def _opened(self, index: int) -> OpenStage:
        return self._open_stage(self.stages[index], index)

    def analysis(self, index: int) -> Analysis:
        """Return the analysis of a stage as it was compared."""
        return self._opened(index).analysis

    def _pairing(self, here: OpenStage, there: OpenStage) -> Pairing:
        allows = partial(self._alignment.within_outlines, here.index)
        if here.index < there.index:
            fit = self._fits[here.index, there.index]
            return Pairing(here, there, np.asarray(np.linalg.inv(fit.homography), float), fit.error_px, allows)
        fit = self._fits[there.index, here.index]
        return Pairing(here, there, fit.homography, fit.error_px / magnification(fit.homography, here.centre), allows)

    def compare(self) -> Comparison:
        """Compare each picture with the one before it, and the last with the first."""
        tracker, steps, patterns = Tracker(), list[StageStep](), []
        states: defaultdict[int, list[CrackState]] = defaultdict(list)
        first = previous = OpenStage(self.stages[0], 0)
        for index, stage in enumerate(self.stages):
            self._progress("Comparing", index, len(self.stages))
            here = OpenStage(stage, index) if index else first
            back = self._pairing(here, previous) if index else Pairing(here, here, np.eye(3), 0, here.shows)
            onward = np.asarray(np.linalg.inv(back.homography), float)
            here.traces = tracker.advance(here.traces, index, onward, back.position_uncertainty, back.run)
            steps += [self._step(previous, here)] if index else []
            for number, state in crack_states(here.traces, index, steps[-1] if index else None).items():
                states[number].append(state)
            patterns.append(self._common_cracks(here))
            previous = here
        if self._last > 1:  # growth too slow to show between any two neighbours adds up
            appeared = frozenset(number for number, history in states.items() if "new" in history[0].changes)
            steps.append(self._step(first, previous, appeared))
        return self._concluded(steps, patterns, _histories(states, tracker))

    def _concluded(
        self, steps: list[StageStep], patterns: list[list[Floats]], histories: list[CrackHistory]
    ) -> Comparison:
        axis = axis_column(self.stages, self._ordered_by)
        pictures = self._pictures(steps, box_dimensions(patterns), axis)
        damages = (stage.result.damage for stage in self.stages)
        target = next((one.estimate.name for one in damages if one.estimate and one.drift_pct is None), None)
        checks, about_checks = estimate_checks(pictures, number_columns(self.stages), target)
        said = [*self._said, *(StepLimitation(cause, tuple(pairs)) for cause, pairs in self._limited.items())]
        said += [*about_checks, *[ConfirmOneFace()] * bool(self._limited.keys() & {"by_cracks", "same_frame"})]
        unit = f" ({axis.unit})" if axis and axis.unit not in axis.heading and "pct" not in axis.heading else ""
        return Comparison(
            version=__version__,
            growth=any(step.growth for step in steps),
            finding=_finding(steps, pictures),
            warnings=texts(said),
            messages=list(dict.fromkeys(said)),
            pictures=pictures,
            steps=steps,
            structure=" / ".join(dict.fromkeys(stage.structure for stage in self.stages if stage.structure)) or None,
            member=" / ".join(dict.fromkeys(stage.member for stage in self.stages if stage.member)) or None,
            ordered_by=self._ordered_by,
            axis=axis.heading + unit if axis else None,
            histories=histories,
            checks=checks,
        )

    def _step(self, earlier: OpenStage, later: OpenStage, appeared: frozenset[int] = frozenset()) -> StageStep:
        fit = self._fits[earlier.index, later.index]
        pairing, back = self._pairing(later, earlier), self._pairing(earlier, later)
        grid = np.stack(np.meshgrid(*[np.linspace(0, 2, 100)] * 2), axis=-1).reshape(-1, 2) * later.centre
        compared = pairing.compares(grid)
        if not compared.any():
            raise InputError(
                f"{earlier.stage.name} and {later.stage.name} have no analysed area in common. Check their regions."
            )
        to_millimetres = self._alignment.to_millimetres(later.index)
        face = None if to_millimetres is None else Face(to_millimetres)
        cracks = CrackGrowth(pairing, fit.contrast_ratio, face, appeared).cracks()
        defects = defect_changes(pairing, face)
        is_fitted = not np.array_equal(fit.homography, np.eye(3))
        step = StageStep(
            earlier=earlier.index,
            later=later.index,
            growth=any(crack.grown for crack in cracks) or any(defect.grown for defect in defects),
            finding=describe(cracks, defects),
            registration_error_px=round(pairing.error_px, 2) if is_fitted else None,
            overlap=round(float(compared.sum() / later.shows(grid).sum()), 2),
            homography=(fit.homography / fit.homography[2, 2]).tolist(),
            cracks=cracks,
            vanished=vanished(back),
            defects=defects,
            vanished_defects=vanished_defects(back),
        )
        self._note_limits(step, fit, back)
        return step

    def _note_limits(self, step: StageStep, fit: Registration, onward: Pairing) -> None:
        """Note what limits a step. `onward` leads from its earlier picture to its later."""
        unmarked = [part.stop - part.start for trace in onward.here.traces for part in onward.unmarked(trace)]
        earlier, later = onward.here.stage, onward.there.stage
        applies: dict[StepCause, object] = {
            "by_cracks": fit.by_cracks,
            "same_frame": step.later in self._alignment.assumed and step.later == step.earlier + 1,
            "redrawn": later.is_drawing and fit.error_px > _REDRAWN_PX,
            "little_overlap": step.overlap < _LITTLE_OVERLAP and not self._alignment.outlined,
            "other_light": max(fit.contrast_ratio, 1 / fit.contrast_ratio) > _OTHER_LIGHT and not later.is_drawing,
            "vanished": step.vanished,
            "unmarked": max(unmarked, default=0) > 3 * onward.run,
            "vanished_defect": step.vanished_defects,
            "old_version": onward.there.analysis.defects is None and not later.is_drawing,
            "same_picture": earlier.result.provenance.image_sha256 == later.result.provenance.image_sha256,
        }
        for cause in (cause for cause, holds in applies.items() if holds):
            self._limited[cause].append((step.earlier + 1, step.later + 1))
        self._said += [AnalyseAgain(later.name)] if applies["old_version"] else []

    def _pictures(
        self, steps: list[StageStep], dimensions: list[float | None], axis: NumberColumn | None
    ) -> list[DatedPicture]:
        first = next((value for value in dimensions if value is not None), 1.0)
        pictures = []
        for index, (stage, before, now) in enumerate(zip(self.stages, [None, *dimensions], dimensions, strict=False)):
            dropped = before is not None and now is not None and before - now > SMALLEST_DROP
            if dropped and not any(crack.added for crack in steps[index - 1].cracks):
                self._limited["dimension_drop"].append((index, index + 1))
            fractal = stage.result.fractal
            pictures.append(
                DatedPicture(
                    name=stage.name,
                    date=stage.date,
                    image_sha256=stage.result.provenance.image_sha256,
                    box_dimension=None if now is None else round(now, 4),
                    damage_index=None if now is None else round(damage_index(now, first_dimension=first), 4),
                    possible_new_crack_type=dropped,
                    position=axis.values[index] if axis else None,
                    columns=dict(stage.columns),
                    figures=stage_figures(stage.result),
                    alpha=np.round(fractal.alpha, 4).tolist() if fractal else [],
                    f_alpha=np.round(fractal.f_alpha, 4).tolist() if fractal else [],
                )
            )
        return pictures

    def _common_cracks(self, here: OpenStage) -> list[Floats]:
        """Return the centre lines within what every picture shows: square on if possible, in the first's pixels."""
        onto = self._alignment.between(here.index, 0)
        if (face := self._alignment.to_millimetres(0)) is not None:
            onto = scaling(1 / magnification(face, self.stages[0].size / 2)) @ face @ onto
        return [
            project(onto, trace.course[stretch])
            for trace in here.traces
            for stretch in long_stretches(self._alignment.shown_by_all(here.index, trace.points), shortest=2)
        ]


def _histories(states: dict[int, list[CrackState]], tracker: Tracker) -> list[CrackHistory]:
    mapped = defaultdict[int, list[MappedStretch]](list)
    for traces, is_seen in ((tracker.seen, True), (tracker.unseen, False)):
        for trace in traces:
            mapped[trace.number] += _by_age(trace, is_seen)
    return [CrackHistory(number=number, states=states[number], stretches=mapped[number]) for number in sorted(states)]


def _by_age(trace: CrackTrace, is_seen: bool) -> list[MappedStretch]:
    paths = ((first, trace.points[stretch.start : stretch.stop + 1]) for first, stretch in runs_of(trace.first_seen))
    return [MappedStretch(first_picture=first, points=rounded_path(path), is_seen=is_seen) for first, path in paths]


def _finding(steps: Sequence[StageStep], pictures: Sequence[DatedPicture]) -> str:
    finding, grown = steps[-1].finding, [step for step in steps if step.growth]
    if grown and not steps[-1].growth:
        finding = f"From picture {grown[-1].earlier + 1} to {grown[-1].later + 1} only: {grown[-1].finding}"
    drops = [step for step, picture in zip(steps, pictures[1:], strict=False) if picture.possible_new_crack_type]
    if any(crack.added for step in drops for crack in step.cracks):
        return f"{finding} The fractal dimension has dropped, which may mean a new type of crack."
    return f"{finding} The fractal dimension has dropped, but no new crack was confirmed." if drops else finding


def describe(cracks: Sequence[CrackChange], defects: Sequence[DefectChange]) -> str:
    """Say what has grown, the gravest first, and what could not be judged."""
    spalls = Counter((change, one.noun) for one in defects for change in one.changes if one.kind == "spalling")
    bars = sum(defect.grown for defect in defects if defect.kind == "exposed_bars")
    lines = Counter(change for _, change in {(crack.number, change) for crack in cracks for change in crack.changes})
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
    if not grown and (doubts := {crack.number for crack in cracks if crack.doubt}):
        sentences.append(
            f"{len(doubts)} of {len({crack.number for crack in cracks})} cracks could not be judged in full."
        )
    if unsure := [defect.noun for defect in defects if defect.doubt and not defect.grown]:
        listed = " and ".join(counted(count, noun) for noun, count in Counter(unsure).items())
        sentences.append(f"{listed} may be new or have grown.")
    return " ".join(sentences)
