"""The names and meanings of the features. A side is the square root of the face's area."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

PATTERN_VERSION, PHOTOGRAPH_VERSION = 1, 2
"""Models and caches name the definitions that they were made with: the pattern's alone, or a photograph's too. A change
that moves any feature's value, or the scene model's embedding, needs a new version, and the old definitions must stay
for the models that users have stored."""

ANGLE_BINS = tuple(pairwise((0, 15, 35, 55, 70, 90)))
QUARTERS = ("lowest", "second", "third", "highest")
REACHES_PX = {"touch": 3, "close": 8, "near": 20, "far": 50}


@dataclass(frozen=True)
class Feature:
    name: str
    description: str
    trend: Literal[-1, 0, 1]  # how it moves as damage grows; 0 if it may go either way
    knee: float | None = None  # models see log(1 + value / knee), for features that span decades


THEMES: dict[str, tuple[Feature, ...]] = {
    "peak of the multifractal spectrum": (Feature("peak", "peak of the multifractal spectrum", 1),),
    "width of the multifractal spectrum": (Feature("width", "width of the multifractal spectrum", 1),),
    "left branch of the spectrum": (Feature("area_left", "area under the spectrum's left branch", 0),),
    "right branch of the spectrum": (Feature("area_right", "area under the spectrum's right branch", 0),),
    "proportions of the face": (
        Feature("aspect", "height of the face over its length", 1, 0.01),
        Feature("cracked_height", "height that the cracks reach, over the face's length", 1),
    ),
    "amount of cracking": (
        Feature("length", "total crack length, in sides", 1, 1),
        *(Feature(f"{part}_length", f"crack length in the {part} quarter, in sides", 1, 0.3) for part in QUARTERS),
        *(Feature(f"length_{a}", f"length of cracks at {a}° to {b}°, in sides", 1, 0.3) for a, b in ANGLE_BINS[:3]),
        Feature("edge_length", "crack length in the outer eighths of the face, in sides", 1, 0.25),
        Feature("web_length", "crack length in the middle third of the face, in sides", 1, 0.3),
        Feature("web_share", "fraction of the crack length in the middle third of the face", -1),
        Feature("mean_height", "mean height of the cracks, over the face's height", 1),
    ),
    "closeness of the cracks": (
        Feature("gap", "mean distance to the nearest damage, in sides", -1, 0.001),
        Feature("local_gap", "mean distance to the nearest damage within the cracked part, in sides", -1, 0.001),
        Feature("widest_gap", "greatest distance to the nearest damage, in sides", -1, 0.001),
        *(
            Feature(f"{name}_cover", f"fraction of the face within {reach} 640ths of a side from damage", 1, 0.01)
            for name, reach in REACHES_PX.items()
        ),
        Feature("spot_density", "fraction of centre-line pixels in the most cracked spots", 1, 0.003),
        Feature("patch_density", "fraction of centre-line pixels in the most cracked patches", 1, 0.003),
        Feature("clustering", "density of the most cracked spots over that along an average crack", 1, 0.01),
        Feature("plumb_crossings", "cracks that a typical vertical line crosses", 1, 1),
        Feature("level_crossings", "cracks that a typical horizontal line crosses", 1, 1),
    ),
    "steepness of the cracks": (
        Feature("steep_share", "fraction of the crack length steeper than 45°", 1),
        Feature("steep_length", "length of cracks steeper than 45°, in sides", 1, 1),
        *(Feature(f"length_{a}", f"length of cracks at {a}° to {b}°, in sides", 1, 0.3) for a, b in ANGLE_BINS[3:]),
        *(
            Feature(f"share_{a}", f"fraction of the crack length at {a}° to {b}°", -1 if a == 0 else 1 if a > 45 else 0)
            for a, b in ANGLE_BINS
        ),
        Feature("mean_angle", "mean inclination of the cracks, in degrees", 1),
        Feature("angle_spread", "standard deviation of the inclination, in degrees", 1),
        Feature("top_angle", "inclination of the highest quarter of the cracks, in degrees", 1),
        Feature("edge_angle", "inclination of the cracks near the edges, in degrees", 1),
        *(Feature(f"{part}_angle", f"inclination in the {part} quarter, in degrees", 1) for part in QUARTERS),
    ),
    "cracking in both directions": (
        Feature("two_way", "fraction of the face near cracks of both diagonal directions", 1),
        Feature("lesser_length", "crack length in the less cracked diagonal direction, in sides", 1, 0.3),
        Feature("balance", "crack length in the less cracked diagonal direction over that in the other", 1),
        Feature("symmetry", "fraction of the damage that has a mirror image across the face", 1),
    ),
    "breaking up into blocks": (
        Feature("blocks", "number of blocks that cracks enclose", 1, 1),
        Feature("small_blocks", "number of pieces under a thousandth of the face", 1, 2),
        Feature("block_rate", "enclosed blocks per side of crack length", 1),
        Feature("junctions", "number of junctions", 1, 3),
        Feature("intact", "fraction of the face in its largest unbroken piece", -1),
        Feature("pieces", "effective number of pieces that the face is broken into", 1, 0.01),
        Feature("network_length", "mean length of a connected group of cracks, in sides", 1, 0.01),
        Feature("network_share", "fraction of the damage in its largest connected group", 1),
        Feature("network_width", "fraction of the face's length that one connected group spans", 1),
        Feature("network_height", "fraction of the face's height that one connected group spans", 1),
    ),
    "cracking at the base and toes": (
        Feature("base_length", "crack length in the lowest 15 % of the face, in sides", 1, 0.25),
        Feature("sliding_length", "length of level cracks along the base, in sides", 1, 0.1),
        Feature("toe_length", "crack length in the two toes, in sides", 1, 0.1),
        Feature("toe_splitting", "length of steep cracks in the two toes, in sides", 1, 0.03),
        Feature("edge_splitting", "length of steep cracks along the edges, in sides", 1, 0.05),
        Feature("base_splitting", "length of steep cracks in the lowest quarter, in sides", 1, 0.1),
        Feature("base_gap", "mean distance to the nearest damage in the lowest fifth, in sides", -1, 0.003),
        Feature("lowest_crack", "height of the lowest cracks, over the face's height", -1, 0.01),
    ),
    "crushing and wide cracks": (
        Feature("heavy", "fraction of the face that is crushed or heavily cracked", 1, 0.001),
        Feature("onset", "whether crushing or heavy cracking has begun, from 0 to 1", 1),
        Feature("crushed_size", "side of a square as large as the crushed zones, in sides", 1),
        Feature("base_crushed", "fraction of the face that is crushed at the base", 1, 0.001),
        Feature("web_crushed", "fraction of the face that is crushed above its lowest fifth", 1, 0.001),
        Feature("crushed_width", "fraction of the face's length that has crushing", 1, 0.05),
        Feature("crushed_height", "fraction of the face's height that has crushing", 1, 0.05),
    ),
}
"""Features that rise and fall together are explained together. The first of each theme stands for it."""

FEATURES = tuple(feature for theme in THEMES.values() for feature in theme)
NAMES = tuple(feature.name for feature in FEATURES)
SPECTRUM = NAMES[:4]
"""The four predictors of TxDOT report 0-6919-1."""

PHOTOGRAPH_THEMES: dict[str, tuple[Feature, ...]] = {
    "width of the cracks": (
        Feature("crack_width", "width of the widest 0.3 sides of crack, in sides", 1, 0.001),
        Feature("peak_width", "width of the widest 0.05 sides of crack, in sides", 1, 0.001),
        Feature("crack_darkness", "darkness of the darkest 0.2 sides of crack, from 0 to 1", 1),
        Feature("gap_area", "fraction of the surface that the cracks' gaps take up", 1, 0.001),
    ),
    "splitting of the member": (
        Feature("split", "width that one crack keeps right across the member, in breadths", 1, 0.004),
        Feature("member_width", "width of the widest half breadth of crack, in breadths", 1, 0.004),
    ),
    "extent of the damage": (
        Feature("crack_length", "total crack length, in sides of the surface", 1, 1),
        Feature("damage_reach", "extent of the largest group of open cracks and defects, in breadths", 1, 0.5),
    ),
    "spalling": (
        Feature("spall_area", "fraction of the surface that has spalled", 1, 0.02),
        Feature("spall_size", "side of a square as large as the largest spall, in breadths", 1, 0.3),
        Feature("spall_shadow", "fraction of the surface that lies in shadow within spalls", 1, 0.005),
    ),
    "exposed bars": (
        Feature("bar_length", "length of exposed bars, in sides", 1, 0.3),
        Feature("bar_area", "fraction of the surface that is exposed bar", 1, 0.01),
        Feature("bar_reach", "extent of the largest group of exposed bars, in breadths", 1, 0.5),
    ),
    "how much of the member is in view": (
        Feature("surroundings", "fraction of the picture that is not the structure", 1, 0.1),
    ),
}
"""Measured on a photograph only, after `THEMES`. `photograph` says what a side and a breadth are there."""

MEASURED = FEATURES + tuple(feature for theme in PHOTOGRAPH_THEMES.values() for feature in theme)
PHOTOGRAPH_NAMES = tuple(feature.name for feature in MEASURED)

APPEARANCE = "appearance of the whole picture"
_SCORE = Feature("appearance", "a linear score of the scene model's embedding", 1)


def features_of(width: int) -> tuple[Feature, ...]:
    """List what a model's rows of this width hold: the pattern, then a photograph's features, then its scores."""
    return (MEASURED + (_SCORE,) * width)[:width]


def themes_of(width: int) -> tuple[list[str], NDArray[np.intp]]:
    """Return the themes in rows of this width, and for each column its theme's position among them."""
    themes = THEMES | PHOTOGRAPH_THEMES
    sizes = [*map(len, themes.values()), width]
    theme_of = np.repeat(np.arange(len(sizes)), sizes)[:width]
    return [*themes, APPEARANCE][: theme_of[-1] + 1], theme_of


def columns(names: tuple[str, ...]) -> list[int]:
    return [PHOTOGRAPH_NAMES.index(name) for name in names]


def photograph_columns(width: int) -> list[int]:
    """Return the columns that mean the same from any viewpoint, unlike the pattern's features of an upright face."""
    return [*columns(("peak", "width")), *range(len(NAMES), width)]


def compressed(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Put rows of feature values on the scales that models work with."""
    knees = np.array([feature.knee or np.nan for feature in features_of(values.shape[-1])])
    return np.where(np.isnan(knees), values, np.log1p(np.maximum(values, 0) / knees))
