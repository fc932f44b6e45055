"""Fit all the pictures of a face to one plane at once, so that errors do not add up along a chain.

Three things are asked of each picture's homography to the plane: that its links meet, that a camera could have seen the
plane so, and that the shape of its own scale, if it has one, is kept. The second makes the plane square on even if no
picture is, and keeps a long row from growing toward one end. Each picture has eight unknowns and meets few others, so
the equations are sparse.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from crackvision.arrays import Floats
from crackvision.faces.photographs import Photograph
from crackvision.geometry.polylines import norms
from crackvision.imaging.scale import SQUARE_ON, project, translation
from crackvision.imaging.viewpoint import FOCAL_SCATTER, USUAL_FOCAL_LENGTH

_LEAST_ERROR = 0.0003  # of a linked point, in diagonals
_LENS_ERROR = 0.015  # how far a real view departs from a pinhole camera's, as a relative stretch
_USUAL_TILT = math.sin(math.radians(20))
_USUAL_DISTANCE = 0.2  # how much the distance from the face varies, relatively; this also sets the plane's unit
_TAKEN_SQUARE_ON = 0.01  # the relative stretch of a picture whose scale assumes that it is
_PROBES = 0.25 * np.array([(0, 0), (-1, -1), (1, -1), (1, 1), (-1, 1)])  # in diagonals from the centre
_STEPS = np.eye(9)[:8].reshape(8, 3, 3)  # the unknowns are small changes of the homography, in the picture
_MOST_ROUNDS, _PLAIN_ROUNDS, _SETTLED = 80, 6, 1e-4
_LARGEST_STEP, _SMALL = 0.3, 1e-6


@dataclass(frozen=True)
class Link:
    """Points that two pictures share, in the pixels of each."""

    moving: str
    fixed: str
    source: list[list[float]]
    target: list[list[float]]
    error_px: float  # in the fixed picture
    by_hand: bool = False

    @property
    def ends(self) -> frozenset[str]:
        return frozenset((self.moving, self.fixed))


@dataclass(frozen=True)
class AdjustedPlane:
    homographies: dict[str, Floats]  # pixels of each picture -> the plane, in a unit of its own
    scale_covariance: Floats  # of the logarithms of the pictures' scales, in their order

    def between(self, moving: str, fixed: str) -> Floats:
        return np.linalg.inv(self.homographies[fixed]) @ self.homographies[moving]

    def misfit_px(self, link: Link) -> float:
        """Return how far the link's points lie from each other on average, in the fixed picture."""
        return float(norms(project(self.between(link.moving, link.fixed), link.source) - link.target).mean())

    def carrying_error(self, start: str, end: str) -> float:
        """Return the relative standard deviation that a scale gains when it is carried between two pictures."""
        first, second = (list(self.homographies).index(id) for id in (start, end))
        covariance = self.scale_covariance
        return math.sqrt(max(covariance[first, first] + covariance[second, second] - 2 * covariance[first, second], 0))


def _reached_from(start: str, links: Sequence[Link]) -> dict[str, Link | None]:
    """Return each picture that the links lead to, the nearest first, with the link that it is reached by."""
    neighbours = defaultdict(list)
    for link in links:
        neighbours[link.moving].append((link.fixed, link))
        neighbours[link.fixed].append((link.moving, link))
    reached: dict[str, Link | None] = {start: None}
    queue = [start]
    for picture in queue:
        for other, link in neighbours[picture]:
            if other not in reached:
                reached[other] = link
                queue.append(other)
    return reached


def groups_of(links: Sequence[Link]) -> list[list[Link]]:
    """Sort links into the groups that hang together."""
    groups = []
    while links:
        reached = _reached_from(links[0].fixed, links)
        groups.append([link for link in links if link.fixed in reached])
        links = [link for link in links if link.fixed not in reached]
    return groups


def path_between(start: str, end: str, links: Sequence[Link]) -> list[str]:
    """Return the pictures on a shortest way from one to another, or only those two if there is none."""
    reached, path = _reached_from(start, links), [end]
    while link := reached.get(path[-1]):
        path += link.ends - {path[-1]}
    return path if path[-1] == start else [start, end]


def adjust(
    pictures: Mapping[str, Photograph], links: Sequence[Link], focal_lengths: Mapping[str, float | None]
) -> AdjustedPlane:
    """Fit linked pictures to one plane, by Gauss-Newton steps. `focal_lengths` are in diagonals, where known."""
    from scipy.sparse.linalg import splu

    fit = _Fit(pictures, links, focal_lengths)
    for number in range(_MOST_ROUNDS):
        slopes, misfits = fit.equations(is_robust=number >= _PLAIN_ROUNDS)
        solver = splu((slopes.T @ slopes).tocsc())
        step = -solver.solve(slopes.T @ misfits)
        deformations = step[:-1].reshape(-1, 8)[:, [0, 1, 3, 4, 6, 7]]  # a shift may be of any size
        fit.move(step * min(1.0, _LARGEST_STEP / max(np.abs(deformations).max(), _SMALL)))
        if number > _PLAIN_ROUNDS and np.abs(step).max() < _SETTLED:
            break
    scales = np.zeros((len(step), len(pictures)))
    for index, (across, down, _) in enumerate(fit.homographies[:, 2]):  # how each unknown changes the log of the scale
        scales[8 * index : 8 * index + 6, index] = 0.5, 0, -1.5 * across, 0, 0.5, -1.5 * down
    homographies = dict(zip(pictures, fit.homographies @ fit.to_unit, strict=True))
    return AdjustedPlane(homographies, scales.T @ solver.solve(scales))


class _Fit:
    """The homographies so far, from pictures that are centred and have a diagonal of one."""

    def __init__(
        self, pictures: Mapping[str, Photograph], links: Sequence[Link], focal_lengths: Mapping[str, float | None]
    ) -> None:
        index = {id: at for at, id in enumerate(pictures)}
        self.to_unit = np.array(
            [
                np.diag([1 / one.diagonal_px, 1 / one.diagonal_px, 1]) @ translation(0.5 - np.array(one.size) / 2)
                for one in pictures.values()
            ]
        )
        counts = [len(link.source) for link in links]
        self.moving, self.fixed = np.repeat([(index[link.moving], index[link.fixed]) for link in links], counts, 0).T
        self.source = _applied(self.to_unit[self.moving], np.concatenate([link.source for link in links]))
        self.target = _applied(self.to_unit[self.fixed], np.concatenate([link.target for link in links]))[:, :2]
        errors = [max(link.error_px / pictures[link.fixed].diagonal_px, _LEAST_ERROR) for link in links]
        self.errors = np.repeat(errors, counts)

        self.tagged = np.array([focal_lengths.get(id) or np.nan for id in pictures])
        self.log_focal = 0.0  # of the pictures that have no tag, over the usual one
        self.own_scales, self.own_weights = np.tile(np.eye(3), (len(pictures), 1, 1)), np.zeros(len(pictures))
        for at, picture in enumerate(pictures.values()):
            if scale := picture.own_scale:
                self.own_scales[at] = scale.homography @ np.linalg.inv(self.to_unit[at])
                error = _TAKEN_SQUARE_ON if scale.method in SQUARE_ON else max(scale.relative_uncertainty / 2, 0.002)
                self.own_weights[at] = 1 / (error * math.sqrt(len(_PROBES)))
        self.homographies = self._chained(index, links)

    def _chained(self, index: Mapping[str, int], links: Sequence[Link]) -> Floats:
        """Start from turns, sizes and shifts alone, since a long chain of perspectives can pass the horizon."""
        homographies = np.tile(np.eye(3), (len(index), 1, 1))
        for picture, link in _reached_from(next(iter(index)), links).items():
            if link is not None:
                source = project(self.to_unit[index[link.moving]], link.source) @ (1, 1j)
                target = project(self.to_unit[index[link.fixed]], link.target) @ (1, 1j)
                own, other = (source, target) if picture == link.moving else (target, source)
                turn = np.polyfit(own, other, 1)[0]
                if abs(math.log(abs(turn))) < 2 * _USUAL_DISTANCE:  # more likely a tilt, which would add up as a size
                    turn /= abs(turn)
                shift = other.mean() - turn * own.mean()
                onto = np.array([[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag], [0, 0, 1]])
                (parent,) = link.ends - {picture}
                homographies[index[picture]] = homographies[index[parent]] @ onto
        return homographies

    def move(self, step: Floats) -> None:
        moved = self.homographies @ (np.eye(3) + np.tensordot(step[:-1].reshape(-1, 8), _STEPS, 1))
        self.homographies = moved / moved[:, 2:, 2:]
        self.log_focal += step[-1]

    def equations(self, *, is_robust: bool) -> tuple[Any, Floats]:
        """Return the sparse slopes and the misfits of all conditions, in standard deviations."""
        from scipy import sparse

        count = len(self.homographies)
        blocks, misfits = [], []
        for slopes, columns, own in (self._link_equations(), self._view_equations(is_robust)):
            rows = np.broadcast_to(np.arange(own.size).reshape(*own.shape, 1), slopes.shape)
            places = rows.ravel(), np.broadcast_to(columns[:, None], slopes.shape).ravel()
            blocks.append(sparse.csr_array((slopes.ravel(), places), shape=(own.size, 8 * count + 1)))
            misfits.append(own.ravel())
        # Nothing else fixes the plane's origin and turn, so the first picture keeps its own.
        held = np.zeros((4, 8 * count + 1))
        held[:3, :6] = 100 * np.array([[0, 1, 0, -1, 0, 0], [0, 0, 1, 0, 0, 0], [0, 0, 0, 0, 0, 1]])
        held[3, -1] = 1 / FOCAL_SCATTER
        misfits.append(np.array([0, 0, 0, self.log_focal / FOCAL_SCATTER]))
        return sparse.vstack([*blocks, sparse.csr_array(held)]), np.concatenate(misfits)

    def _link_equations(self) -> tuple[Floats, Any, Floats]:
        onto = np.linalg.inv(self.homographies)[self.fixed] @ self.homographies[self.moving]
        seen = np.einsum("nij,nj->ni", onto, self.source)
        places = seen[:, :2] / seen[:, 2:]
        by_moving = np.einsum("nij,kjl,nl->nik", onto, _STEPS, self.source, optimize=True)
        changes = np.concatenate([by_moving, -np.einsum("kil,nl->nik", _STEPS, seen)], axis=2)
        slopes = (changes[:, :2] - places[..., None] * changes[:, 2:]) / (seen[:, 2] * self.errors)[:, None, None]
        columns = np.concatenate([8 * pictures[:, None] + np.arange(8) for pictures in (self.moving, self.fixed)], 1)
        return slopes, columns, (places - self.target) / self.errors[:, None]

    def _view_equations(self, is_robust: bool) -> tuple[Floats, Any, Floats]:
        misfits = self._view_misfits(self.homographies, self.log_focal)
        moved = [self._view_misfits(self.homographies @ (np.eye(3) + _SMALL * step), self.log_focal) for step in _STEPS]
        moved.append(self._view_misfits(self.homographies, self.log_focal + _SMALL))
        slopes = (np.stack(moved, axis=2) - misfits[..., None]) / _SMALL
        # A crop is no centred camera's view, a close-up is far nearer, and a typed scale may be an oblique view's.
        weights = np.ones_like(misfits)
        for part in (slice(0, 2), slice(4, 5), slice(5, None)) if is_robust else ():
            weights[:, part] = 1 / np.sqrt(1 + (misfits[:, part] ** 2).sum(axis=1, keepdims=True) / 8)
        count = len(misfits)
        columns = np.column_stack([8 * np.arange(count)[:, None] + np.arange(8), np.full(count, 8 * count)])
        return slopes * weights[..., None], columns, misfits * weights

    def _view_misfits(self, homographies: Floats, log_focal: float) -> Floats:
        """Return for each picture how unlike a camera's view it is, how oblique and near, and how unlike its scale.

        In the camera's frame, the plane's two axes must be square to each other and equally long (Zhang 2000).
        """
        focal = np.where(np.isnan(self.tagged), USUAL_FOCAL_LENGTH * math.exp(log_focal), self.tagged)
        axes = np.linalg.inv(homographies)[:, :, :2] * np.column_stack([1 / focal, 1 / focal, focal**0])[:, :, None]
        across, down = axes[..., 0], axes[..., 1]
        size = (axes**2).sum(axis=(1, 2))[:, None]
        skew = np.column_stack([(across**2 - down**2).sum(axis=1), 2 * (across * down).sum(axis=1)]) / size
        tilt = 2 * np.cross(across, down)[:, :2] / size

        on_own = _applied(self.own_scales[:, None], _PROBES[None])
        onto = homographies @ np.linalg.inv(self.own_scales)
        seen = np.einsum("nij,npj->npi", onto, on_own / on_own[..., 2:])
        local = onto[:, None, :2, :2] - (seen[..., :2] / seen[..., 2:])[..., None] * onto[:, None, 2:, :2]
        (a, b), (c, d) = np.moveaxis(local / seen[..., 2, None, None], (2, 3), (0, 1))
        turn = (a + d) + 1j * (c - b)
        stretch, sizes = 2 * ((a - d) + 1j * (c + b)) / turn, np.log(np.abs(turn))
        shape = np.hstack([stretch.real, stretch.imag, sizes - sizes.mean(axis=1, keepdims=True)])
        nearness = np.log(np.abs(np.linalg.det(homographies) / homographies[:, 2, 2] ** 3))[:, None] / 2
        return np.hstack(
            [skew / _LENS_ERROR, tilt / _USUAL_TILT, nearness / _USUAL_DISTANCE, shape * self.own_weights[:, None]]
        )


def _applied(homographies: Floats, points: Floats) -> Floats:
    """Apply each homography to its point, and return the three homogeneous coordinates."""
    return (homographies[..., :2] @ points[..., None])[..., 0] + homographies[..., 2]
