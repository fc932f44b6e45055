"""Every line in a photograph that may be a crack, traced once."""

from dataclasses import dataclass

import numpy as np

from crackvision.arrays import Floats, Indices, Mask, Pixels
from crackvision.detection.network import Network, Window
from crackvision.detection.scales import join_levels, read_levels
from crackvision.detection.stations import Stations, responses_at, stations_of
from crackvision.geometry.centre_lines import CentreLine, find_centre_lines
from crackvision.geometry.measurement import to_grey
from crackvision.geometry.pixels import pieces_of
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


def find_candidates(rgb: Pixels, network: Network, inside: Window = np.s_[0:, 0:]) -> Candidates:
    """Mark the lines with the network, trace them, and gather the evidence about each.

    Only the window `inside` is traced, and places are given from its corner.
    """
    pyramid, corner = pyramid_of(rgb), (inside[1].start, inside[0].start)
    levels = read_levels(pyramid, network)
    mask = np.ascontiguousarray(join_levels(levels)[inside])
    lines, junctions = find_centre_lines(mask, to_grey(rgb[inside]))
    if not lines:
        return Candidates(mask, [], junctions, None)
    stations = stations_of(lines, pyramid, corner)
    responses = responses_at(stations.points + corner, levels)
    pieces = pieces_of(mask)
    pixels = np.column_stack(np.divmod(pieces.places, mask.shape[1])[::-1])
    middles = np.array([line.points[len(line.points) // 2] for line in lines])
    networks = pieces.owners[nearest_one(middles, pixels)[1]]
    evidence = Evidence(stations, responses, np.array([line.length for line in lines]), networks)
    return Candidates(mask, lines, junctions, evidence)
