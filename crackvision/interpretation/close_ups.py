"""Join what the close-ups show to the overview's cracks: the lines before the corrections, the widths after.

A width is looked up by its place, so a crack that the engineer traces, splits or restores has the close-up's width too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from crackvision.arrays import Flags, Floats, Indices, Mask
from crackvision.geometry.centre_lines import CentreLine, as_traces, points_of, unread_line
from crackvision.geometry.face import Face
from crackvision.geometry.polylines import (
    distances_along,
    look_up,
    nearest,
    nearest_one,
    norms,
    path_length,
    resample,
    smooth,
    tangents,
    within_picture,
)
from crackvision.geometry.records import Crack, Width
from crackvision.geometry.runs import Runs, stretches
from crackvision.geometry.tracing import STEP_PX
from crackvision.geometry.widths import Z90, WidthEstimates, estimate_widths, sustained_px
from crackvision.imaging.placement import Placement
from crackvision.interpretation.corrections import continues, facing
from crackvision.interpretation.framing import Framing
from crackvision.interpretation.outline import is_long_enough
from crackvision.interpretation.selection import (
    Found,
    Ignored,
    Selection,
    is_spall_edge,
    lies_beyond,
    measurable,
    near,
)
from crackvision.schema.details import CloseUp, Detail, FineLine, IgnoredReason

SLACK_PX = 2.5
"""How far apart two tracings of one crack lie in the overview, beyond its half width and the error of placing."""
LEAST_COSINE = 0.5
"""A line that only crosses another is not that line."""
UNRESOLVED_PX = 2.0
_LEAST_POINTS = 8
_SAME_PX = 0.01


def fine_lines(selection: Selection, darkness: float, shape: tuple[int, ...], placement: Placement) -> list[FineLine]:
    """Return a close-up's lines, measured in its own pixels and carried to the overview's."""
    judged: list[tuple[CentreLine, IgnoredReason | Literal["pen"] | None]] = [
        *((line, "pen" if line.no_width == "pen" else None) for line in measurable(selection, shape)),
        *selection.ignored,
    ]
    return [FineLine(_carried(line, darkness, placement), reason, line.confidence) for line, reason in judged]


def _carried(line: CentreLine, darkness: float, placement: Placement) -> Floats:
    onto = Face(placement.homography)
    points, factors = onto.project(line.points), onto.width_scales(line.points)
    readings = np.full((len(points), 3), np.nan)
    if (own := _estimates(line, darkness)) is not None:
        own = own.scaled(factors, placement.scale_error)
        strides = np.full(len(own.rows), STEP_PX * len(points) / path_length(points) / 8)
        readings[own.rows] = np.column_stack(
            [own.runs.running_median(own.widths, 9, strides), own.errors, own.grain_rise]
        )
    along = distances_along(points)
    stations = np.linspace(0, along[-1], max(round(along[-1]), _LEAST_POINTS) + 1)
    rows = np.rint(np.interp(stations, along, np.arange(len(along)))).astype(int)
    path = [np.interp(stations, along, values) for values in (*points.T, line.radii * factors)]
    return np.column_stack([*path, readings[rows]])


def _estimates(line: CentreLine, darkness: float) -> WidthEstimates | None:
    traces, fits = as_traces([line])
    estimates = estimate_widths(traces, fits, traces.clear, thin_darkness=darkness) if traces.clear.any() else None
    return estimates if estimates is not None and len(estimates.rows) else None


def _finest_first(details: Sequence[Detail]) -> list[tuple[int, Detail]]:
    return sorted(((at, one) for at, one in enumerate(details) if one.is_finer), key=lambda pair: pair[1].blur_px)


def _slack(detail: Detail) -> float:
    return SLACK_PX + 2 * (detail.close_up.error_px or 0.0)


def with_hairlines(selection: Selection, found: Found, details: Sequence[Detail], region: Mask | None) -> Selection:
    """Add what only the close-ups show. It prolongs or joins cracks at their tips, or else is numbered after them."""
    cracks, ignored = list(selection.cracks), list(selection.ignored)
    for _, detail in _finest_first(details):
        known, slack = [*cracks, *(one.line for one in ignored)], _slack(detail)
        for fine in detail.lines:
            for piece in _unknown_parts(fine, known, slack, found.mask.shape, region):
                if reason := _reason_to_ignore(piece, fine, found):
                    ignored.append(Ignored(piece, reason))
                else:
                    cracks = _with_piece(cracks, piece, slack)
    first = max((line.id for line in selection.cracks), default=0) + 1
    added = sorted((line for line in cracks if not line.id), key=lambda line: -line.length)
    numbered = [replace(line, id=number) for number, line in enumerate(added, start=first)]
    return replace(selection, cracks=[line for line in cracks if line.id] + numbered, ignored=ignored)


def _unknown_parts(
    fine: FineLine, known: Sequence[CentreLine], slack: float, shape: tuple[int, ...], region: Mask | None
) -> Iterator[CentreLine]:
    rows = resample(fine.rows[:, :3], min(STEP_PX, path_length(fine.points) / _LEAST_POINTS))
    line = replace(
        unread_line(rows[:, :2], rows[:, 2]),
        no_width="pen" if fine.set_aside == "pen" else None,
        confidence=fine.confidence,
    )
    is_new = np.ones(len(rows), bool)
    for other in near(known, line.points):
        distances, at = nearest_one(line.points, other.points)
        shared = distances <= slack + np.maximum(other.radii[at], line.radii)
        for part in stretches(shared):
            is_inner = part.start > 0 and part.stop < len(rows)
            is_crossing = is_inner and path_length(other.points[at[part]]) < line[part].length * LEAST_COSINE
            is_new[part] &= is_crossing
    is_new &= within_picture(line.points, shape) & (True if region is None else look_up(region, line.points))
    for part in stretches(is_new):
        if is_new.all() or (part.stop - part.start > 2 and line[part].length > 2 * (slack + line.radius)):
            yield line[part]


def _reason_to_ignore(piece: CentreLine, fine: FineLine, found: Found) -> IgnoredReason | None:
    """Say why a line is ignored, going by the close-up's view of the place or else by the overview's."""
    if fine.set_aside is not None and fine.set_aside != "pen":
        return fine.set_aside
    if lies_beyond(piece, found.surface):
        return "foreign"
    return "spall" if is_spall_edge(piece, found.patches, found.mask.shape) else None


def _with_piece(cracks: list[CentreLine], piece: CentreLine, slack: float) -> list[CentreLine]:
    for line in near(cracks, piece.points):
        head, tail = facing(line, piece)
        is_near = norms(head.points[-1] - tail.points[0]) <= slack + max(head.radii[-1], tail.radii[0]) + 2 * STEP_PX
        if is_near and continues(head, tail) and line.no_width == piece.no_width:
            number = min(filter(None, (line.id, piece.id)), default=0)
            cracks, piece = [one for one in cracks if one is not line], replace(head.followed_by(tail), id=number)
    return [*cracks, piece]


def added_points(selection: Selection, found: Found) -> Floats:
    """Return those of the selection's points that the overview does not show."""
    points = points_of([*selection.cracks, *(one.line for one in selection.ignored)])
    return points[nearest_one(points, found.points)[0] > _SAME_PX] if found.lines and len(points) else points


def at_one_resolution(lines: Sequence[CentreLine], added: Floats) -> list[CentreLine]:
    """Drop the added points. A pattern that is finer in places has no one fractal dimension or class."""
    kept = []
    for line in lines:
        is_own = nearest_one(line.points, added)[0] > _SAME_PX
        parts = [line[rows] for rows in stretches(is_own)]
        kept += [line] if is_own.all() else [part for part in parts if is_long_enough(part) or part.trusted.any()]
    return kept


class _CloseUpReadings(NamedTuple):
    """For each point of a line, what the finest close-up that shows the line there says."""

    sources: Indices  # its place among the close-ups, or -1
    readings: Floats  # width, error and rise by grain; NaN where it shows the line but gives no width


def _look_up(line: CentreLine, details: Sequence[Detail]) -> _CloseUpReadings:
    seen = _CloseUpReadings(np.full(len(line.points), -1), np.full((len(line.points), 3), np.nan))
    for index, detail in _finest_first(details):
        if (line.box[0] > detail.corners.max(axis=0)).any() or (line.box[1] < detail.corners.min(axis=0)).any():
            continue
        vouched_for = line.source != "detected"
        fine = [
            one
            for one in detail.lines
            if one.set_aside == "pen" or ((vouched_for or not one.set_aside) and np.isfinite(one.rows[:, 3]).any())
        ]
        if fine:
            shows, readings = _nearest_readings(line, fine, _slack(detail))
            shows &= seen.sources < 0
            seen.sources[shows], seen.readings[shows] = index, readings[shows]
    return seen


def _nearest_readings(line: CentreLine, fine: Sequence[FineLine], slack: float) -> tuple[Flags, Floats]:
    """Of two lines that the overview cannot tell apart, the wider counts."""
    rows, runs = np.concatenate([one.rows for one in fine]), Runs([len(one.rows) for one in fine])
    distances, at = nearest(line.points, rows, _LEAST_POINTS)
    headings, course = tangents(smooth(rows[:, :2], 2 * STEP_PX, runs), runs), tangents(smooth(line.points, 2.0))
    fits = distances <= slack + np.maximum(rows[at, 2], line.radii[:, None])
    fits &= np.abs(np.einsum("nkj,nj->nk", headings[at], course)) > LEAST_COSINE
    ahead = np.abs(np.einsum("nkj,nkj->nk", headings[at], rows[at, :2] - line.points[:, None]))
    fits &= ahead <= 1 + distances / 2  # a point beyond the line's end does not repeat its last reading
    each, first = np.arange(len(at)), fits.argmax(axis=1)
    owners = runs.owner[at]
    rivals = fits & (owners != owners[each, first, None]) & (distances <= distances[each, first, None] + 1)
    rivals[each, first] = True
    chosen = np.where(rivals, np.nan_to_num(rows[at, 3]), -1).argmax(axis=1)
    return fits.any(axis=1), rows[at[each, chosen], 3:]


def with_fine_widths(
    crack: Crack, line: CentreLine, darkness: float, details: Sequence[Detail], framing: Framing, *, spalled: Flags
) -> Crack:
    """Give this line's crack each width from the finest picture that shows it. `darkness` is the overview's."""
    sources, readings = _look_up(line, details)
    is_fine = np.isfinite(readings[:, 0]) & ~spalled
    if line.no_width or not is_fine.any():
        return crack
    zooms = np.array([detail.close_up.magnification or 1.0 for detail in details])[sources]
    sustained = sustained_px(line.length * zooms, readings[:, 0] * zooms) / zooms * (len(sources) - 1) / line.length
    table = np.column_stack([readings, sustained])
    table[~is_fine] = np.nan
    rivals, hidden_rise = np.zeros(len(table), bool), 0.0
    if (own := _estimates(line, darkness)) is not None:
        is_left = sources[own.rows] < 0
        rivals[own.rows], hidden_rise = _may_be_widest(own, is_left, table[own.rows, 0])
        table[own.rows[is_left]] = np.column_stack([own.widths, own.errors, own.grain_rise, own.sustained])[is_left]
    joined = _Joined(table, is_fine, own, rivals, hidden_rise)
    in_px = measured = joined.summary(np.ones(len(table)), 0.0)
    if framing.face is not None:
        measured = joined.summary(framing.face.width_scales(line.points), framing.scale_uncertainty)
    return crack.model_copy(
        update={
            "width_px": in_px.width,
            "widths_px": in_px.along,
            "width_mm": None if framing.face is None else measured.width,
            "widths_mm": [] if framing.face is None else measured.along,
            "widest_at": crack.points[measured.widest],
            "close_up": details[sources[measured.widest]].close_up.name if is_fine[measured.widest] else None,
            "read_in": [None if source < 0 else source for source in sources.tolist()],
            "relative_margins": measured.margins,
        }
    )


def _may_be_widest(own: WidthEstimates, is_left: Flags, fine: Floats) -> tuple[Flags, float]:
    """Tell which of the overview's readings beyond the close-ups may give the crack's largest width.

    It also returns how much wider the others could make it. `fine` has the close-ups' widths at the same points.
    A reading of less than two pixels is off by a good part of itself. So it is held against the overview's own reading
    where the close-up lies, and counts only if it is wider by more than the two pictures differ there.
    """
    is_fine, held = np.isfinite(fine), own.held(mirror=False)
    if not is_fine.any():
        return is_left, 0.0
    there, scatter = float(held[is_fine].max()), float(np.std((own.widths - fine)[is_fine]))
    counts = is_left & ((held >= UNRESOLVED_PX) | (held > there + Z90 * scatter))
    counts &= counts.sum() >= own.sustained.min() / 2
    return counts, float(held[is_left & ~counts].max(initial=there)) - there


class _Summary(NamedTuple):
    width: Width
    widest: int
    along: list[float | None]
    margins: list[float | None]


class _Joined(NamedTuple):
    table: Floats  # width, error, rise by grain and sustained stretch at each point, from the finest picture
    is_fine: Flags
    own: WidthEstimates | None  # the overview's, all along the crack
    rivals: Flags
    hidden_rise: float

    def summary(self, factors: Floats, scale_error: float) -> _Summary:
        """The largest width is that of the close-ups' readings or of their rivals, and the median that of all."""
        fine, whole = (
            WidthEstimates(np.flatnonzero(rows), Runs([rows.sum()]), *self.table[rows].T).scaled(factors, scale_error)
            for rows in (self.is_fine, np.isfinite(self.table[:, 0]))
        )
        # Where the close-ups end, the crack does not: a few wide readings there are no sustained width.
        to_tip = np.minimum(fine.rows - whole.rows[0], whole.rows[-1] - fine.rows)
        peaks = [fine.summaries(np.where(to_tip < fine.sustained / 2, fine.held(), fine.held(mirror=False)))[0]]
        if self.own is not None and self.rivals.any():
            own = self.own.scaled(factors, scale_error)
            peaks.append(own.summaries(own.held() * self.rivals[own.rows])[0])
        peak, widest = max(peaks, key=lambda pair: pair[0].max)
        highest = max(peak.max_interval[1], peaks[0][0].max_interval[1] + self.hidden_rise * factors[widest])
        middle = whole.summaries()[0][0]
        if middle.median > peak.max:  # the overview reads all of a fine crack too wide
            middle = peaks[0][0]
        along, margins = np.full((2, len(self.table)), None)
        along[whole.rows] = np.round(whole.widths, 4)
        relative = Z90 * whole.errors / np.maximum(whole.widths, 1e-6)
        margins[whole.rows] = np.round(whole.runs.running_median(relative, 11), 3)
        width = middle.model_copy(update={"max": peak.max, "max_interval": (peak.max_interval[0], float(highest))})
        return _Summary(width, widest, along.tolist(), margins.tolist())


def described(details: Sequence[Detail], framing: Framing) -> list[CloseUp]:
    """Describe the close-ups, with the finest visible width in millimetres if there is a scale."""
    records = [detail.close_up.model_copy() for detail in details]
    for record, detail in zip(records, details, strict=True):
        if framing.face is not None and record.smallest_width_px is not None:
            scale = float(framing.face.coarsest_scales(detail.corners.mean(axis=0, keepdims=True))[0])
            record.smallest_width_mm = record.smallest_width_px * scale
    return records
