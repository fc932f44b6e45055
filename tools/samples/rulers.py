"""Synthetic tapes, rules and crack cards, printed in millimetres or inches."""

from typing import Literal, NamedTuple

import cv2
import numpy as np

from crackvision.arrays import Grey, Plane
from crackvision.imaging.ruler import RulerUnit
from crackvision.imaging.scale import translation
from crackvision.synthetic.fields import Rng, paint
from crackvision.units import MM_PER_INCH
from tools.samples.studio import Studio

RulerKind = Literal["tape", "rule", "card"]
PX_PER_MM = 20


class Printed(NamedTuple):
    ink: Grey
    ground: tuple[float, float, float]
    colour: float  # of the ink


def printed_ruler(kind: RulerKind, unit: RulerUnit, rng: Rng, *, tape_mm: float = 400) -> Printed:
    """Print a ruler with marks of random sizes. Some have the other unit on their second edge, and some are black."""
    length, width = {"tape": (tape_mm, rng.choice([19, 25])), "rule": (165, 28), "card": (88, 55)}[kind]
    ink = np.zeros((round(width * PX_PER_MM), round(length * PX_PER_MM)), np.uint8)
    first = int(rng.integers(0, 40)) if kind == "tape" else 0
    is_dual = kind != "card" and rng.random() < 0.5
    _graduate(ink, unit, rng, first=first, halves=kind != "tape" and rng.random() < 0.3, figures=True)
    if kind == "card":
        _print_widths(ink, rng)
    else:
        other: RulerUnit = "in" if unit == "mm" else "mm"
        ink = np.ascontiguousarray(ink[::-1, ::-1])
        _graduate(ink, other if is_dual else unit, rng, first=first, halves=False, figures=is_dual)
    if kind == "rule" and rng.random() < 0.2:
        return Printed(ink, (0.12, 0.12, 0.13), 0.9)
    grounds = {"tape": (0.92, 0.8, 0.18), "rule": (0.72, 0.73, 0.75), "card": (0.88, 0.88, 0.86)}
    return Printed(ink, grounds[kind], rng.uniform(0.05, 0.2))


def _graduate(ink: Grey, unit: RulerUnit, rng: Rng, *, first: int, halves: bool, figures: bool) -> None:
    """Print the marks of one unit along the top edge, from the finest rank to the highest."""
    if unit == "mm":
        steps = [0.5, 1, 5, 10][not halves :]
    else:
        steps = [MM_PER_INCH / 2**power for power in range(4 + halves, -1, -1)]
    lengths = np.linspace(rng.uniform(1.5, 2.6), rng.uniform(4.5, 6) if unit == "mm" else rng.uniform(7, 9), len(steps))
    thickness = round(min(rng.uniform(0.15, 0.3), 0.4 * steps[0]) * PX_PER_MM)
    for step, length in zip(steps, lengths, strict=True):
        places = np.rint(np.arange(4, ink.shape[1] / PX_PER_MM - 3, step) * PX_PER_MM).astype(int)
        for x in places - thickness // 2:
            ink[: round(length * PX_PER_MM), x : x + thickness] = 255
    for number, x in enumerate(places if figures else (), first):
        origin = int(x) - 22 * len(str(number)), round((lengths[-1] + 3) * PX_PER_MM)
        cv2.putText(ink, str(number), origin, cv2.FONT_HERSHEY_SIMPLEX, 2.2, 255, 6, cv2.LINE_AA)


def _print_widths(ink: Grey, rng: Rng) -> None:
    """Print a crack card's lines of known width, which are evenly spaced too."""
    pitch = rng.uniform(2.5, 4.5)
    for number, x in enumerate(np.rint(np.arange(8, 80, pitch) * PX_PER_MM).astype(int), 2):
        ink[-round((10 if number % 2 else 10.2) * PX_PER_MM) :, x : x + number] = 255
        figure = np.zeros((2 * PX_PER_MM, 6 * PX_PER_MM), np.uint8)
        cv2.putText(figure, f"{number / PX_PER_MM:.2f}", (4, 34), cv2.FONT_HERSHEY_SIMPLEX, 1.4, 255, 4, cv2.LINE_AA)
        ink[-17 * PX_PER_MM : -11 * PX_PER_MM, x - PX_PER_MM : x + PX_PER_MM] = np.rot90(figure)


def lay_ruler(studio: Studio, ruler: Printed, centre: tuple[float, float], turn_deg: float = 0.0) -> None:
    """Lay the ruler flat on the face, with its middle at `centre`."""
    zoom = min(2 / studio.camera.mm_per_px / PX_PER_MM, 1.0)
    size = np.rint(np.array(ruler.ink.shape[::-1]) * zoom).astype(int)
    ink = cv2.resize(ruler.ink.astype(np.float32) / 255, size.tolist(), interpolation=cv2.INTER_AREA)
    layers: Plane = np.dstack([cv2.GaussianBlur(ink, (0, 0), 0.6), np.ones_like(ink)])
    in_mm = np.diag([*(ruler.ink.shape[::-1] / size / PX_PER_MM), 1]) @ translation(-(size - 1) / 2)
    turn = np.vstack([cv2.getRotationMatrix2D((0, 0), turn_deg, 1), (0, 0, 1)])
    onto = studio.camera.matrix[:, [0, 1, 3]] @ translation(np.array(centre)) @ turn @ in_mm
    seen = np.asarray(cv2.warpPerspective(layers, onto, studio.camera.shape[::-1]), np.float32)
    paint(studio.surface, np.ascontiguousarray(seen[..., 1]), ruler.ground)
    paint(studio.surface, np.ascontiguousarray(seen[..., 0]), ruler.colour)
