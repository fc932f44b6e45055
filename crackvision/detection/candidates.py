"""Every line in a photograph that may be a crack, traced once."""

from dataclasses import dataclass

import cv2
import numpy as np

from crackvision.arrays import Floats, Grey, Indices, Mask, Pixels
from crackvision.detection.network import Network, Window
from crackvision.detection.scales import join_levels, read_levels
from crackvision.detection.stations import Stations, responses_at, stations_of
from crackvision.geometry.centre_lines import CentreLine, find_centre_lines
from crackvision.geometry.measurement import to_grey
from crackvision.geometry.polylines import nearest_one
from crackvision.imaging.resizing import pyramid_of


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that the line model is told about a picture's lines."""

    stations: Stations
    responses: Floats  # the detector's two highest probabilities at each station
    lengths: Floats  # of each line, in pixels
    networks: Indices  # for each line, a number that it shares with the lines that it is connected to


@dataclass(frozen=True, eq=False)
class Candidates:
    mask: Mask
    lines: list[CentreLine]  # longest first
    junctions: Floats  # x, y and radius
    evidence: Evidence | None  # None if there is no line


def find_candidates(rgb: Pixels, network: Network) -> Candidates:
    """Mark the lines with the network, trace them, and gather the evidence about each."""
    pyramid = pyramid_of(rgb)
    return trace_candidates(pyramid, read_levels(pyramid, network))


def trace_candidates(pyramid: list[Pixels], levels: list[Grey], inside: Window = np.s_[0:, 0:]) -> Candidates:
    """Trace what the network has marked on the levels of a pyramid, and gather the evidence about each line.

    Only the window `inside` is traced, and places are given from its corner.
    """
    mask, corner = np.ascontiguousarray(join_levels(levels)[inside]), (inside[1].start, inside[0].start)
    lines, junctions = find_centre_lines(mask, to_grey(pyramid[0][inside]))
    if not lines:
        return Candidates(mask, [], junctions, None)
    stations = stations_of(lines, pyramid, corner)
    responses = responses_at(stations.points + corner, levels)
    evidence = Evidence(stations, responses, np.array([line.length for line in lines]), _networks(lines, mask))
    return Candidates(mask, lines, junctions, evidence)


def _networks(lines: list[CentreLine], mask: Mask) -> Indices:
    """Number the connected pieces of the mask, and return that of the outline nearest to each line's middle."""
    outlines, hierarchy = cv2.findContours(mask.view(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_NONE)
    parents = hierarchy[0, :, 3]  # only the rim of a hole has one
    pieces = np.where(parents < 0, np.arange(len(outlines)), parents).repeat(list(map(len, outlines)))
    middles = np.array([line.points[len(line.points) // 2] for line in lines])
    return pieces[nearest_one(middles, np.concatenate(outlines)[:, 0])[1]]
