"""Quantities as people type and read them. Inside the package they are millimetres, newtons and MPa.

Only the units in the table here are read. A general parser finds a length in almost anything: in 1/8th, or in 3px.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Literal, NamedTuple

from crackvision.errors import InputError

UnitSystem = Literal["si", "us"]
Dimension = Literal["length", "area", "stress", "force", "moment", "angle", "ratio"]
DecimalMark = Literal[".", ","]

MM_PER_INCH = 25.4
N_PER_POUND = 4.4482216152605
MPA_PER_PSI = N_PER_POUND / MM_PER_INCH**2
GRAVITY_M_S2 = 9.80665
GRAVITY_MM_S2 = 1000 * GRAVITY_M_S2

_FOOT = 12 * MM_PER_INCH
_KIP = 1000 * N_PER_POUND
_SPELLINGS: dict[Dimension, dict[str, float]] = {
    "length": {
        "mm millimeter millimeters millimetre millimetres": 1.0,
        "cm centimeter centimeters centimetre centimetres": 10.0,
        "dm decimeter decimeters decimetre decimetres": 100.0,
        "km kilometer kilometers kilometre kilometres": 1e6,
        "yd yds yard yards": 3 * _FOOT,
        "m meter meters metre metres": 1000.0,
        "um μm micron microns micrometer micrometers micrometre micrometres": 0.001,
        'in ins inch inches "': MM_PER_INCH,
        "ft foot feet '": _FOOT,
        "mil mils thou": MM_PER_INCH / 1000,
    },
    "area": {"mm2": 1.0, "cm2": 100.0, "m2": 1e6, "in2 sqin": MM_PER_INCH**2, "ft2 sqft": _FOOT**2},
    "stress": {
        "mpa n/mm2 mn/m2 megapascal megapascals": 1.0,
        "pa n/m2": 1e-6,
        "bar dan/cm2": 0.1,
        "kn/cm2": 10.0,
        "psf lb/ft2 lbf/ft2": MPA_PER_PSI / 144,
        "ksf kip/ft2": 1000 * MPA_PER_PSI / 144,
        "gpa kn/mm2": 1000.0,
        "kpa kn/m2": 0.001,
        "psi lb/in2 lbf/in2": MPA_PER_PSI,
        "ksi kip/in2 kips/in2": 1000 * MPA_PER_PSI,
        "kgf/cm2 kg/cm2": GRAVITY_M_S2 / 100,
    },
    "force": {
        "n newton newtons": 1.0,
        "dan": 10.0,
        "kn kilonewton kilonewtons": 1000.0,
        "mn meganewton meganewtons": 1e6,
        "lb lbs lbf": N_PER_POUND,
        "kip kips": _KIP,
        "kgf": GRAVITY_M_S2,
        "tf tonf": 1000 * GRAVITY_M_S2,
    },
    "moment": {
        "nmm": 1.0,
        "nm knmm": 1000.0,
        "knm": 1e6,
        "mnm": 1e9,
        "tfm": 1e6 * GRAVITY_M_S2,
        "lbin lbfin inlb inlbs inlbf": N_PER_POUND * MM_PER_INCH,
        "lbft lbfft ftlb ftlbs ftlbf": N_PER_POUND * _FOOT,
        "kipin kipsin inkip inkips kin": _KIP * MM_PER_INCH,
        "kipft kipsft ftkip ftkips kft": _KIP * _FOOT,
    },
    "angle": {"deg degree degrees ° o": 1.0, "rad radian radians": 180 / math.pi},  # NFKC turns º into o
    "ratio": {"% pct percent": 0.01, "‰": 0.001},
}
_FACTORS = {
    dimension: {name: factor for names, factor in spellings.items() for name in names.split()}
    for dimension, spellings in _SPELLINGS.items()
}
_EXAMPLES = {
    "length": '"1.3 mm" or "0.05 in"',
    "area": '"500 mm2" or "0.79 in2"',
    "stress": '"30 MPa" or "4000 psi"',
    "force": '"900 kN" or "200 kip"',
    "moment": '"250 kN m" or "180 kip ft"',
    "angle": '"40 deg"',
    "ratio": '"1.5 %"',
}
_DISPLAY: dict[Dimension, dict[UnitSystem, str]] = {
    "length": {"si": "mm", "us": "in"},
    "area": {"si": "mm²", "us": "in²"},
    "stress": {"si": "MPa", "us": "psi"},
    "force": {"si": "kN", "us": "kip"},
    "moment": {"si": "kN·m", "us": "kip·ft"},
    "angle": {"si": "°", "us": "°"},
    "ratio": {"si": "%", "us": "%"},
}
_LEAST_KSI_MPA = 150.0  # steel is quoted in ksi, concrete in psi
_COUNTED_IN_THOUSANDS = {"psi", "lb", "lbs", "lbf"}  # nobody means 4 psi by "4,000 psi"

_PUNCTUATION = str.maketrans({"−": "-", "⁄": "/", "”": '"', "“": '"', "″": '"', "’": "'", "′": "'"})
_FRACTION = r"(?:(\d+)[ -])?(\d+)/(\d+)"
_NUMBER = rf"[+-]?(?:{_FRACTION}|(?:\d+(?:[.,' ]\d+)*\.?|[.,]\d+)(?:[eE][+-]?\d+)?)"
_QUANTITY = re.compile(rf"(?P<number>{_NUMBER})(?:\s*|-(?=[^\W\d]))(?P<unit>[^\d\s.,+-].*)?")
_ORDINAL = re.compile(r"(?<=/\d)(\d*)(?:ths?|nds?)\b(?: of an(?= inch))?", re.I)  # as in 3/16ths in
_FEET_AND_INCHES = re.compile(r"(\d+)\s*(?:'|ft)[\s-]*(\d[\d./ -]*?)\s*(?:\"|in\.?)")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+") for mark in ".,' "}
_AT_LEAST = re.compile(
    r"(?:>=?|=>|[≥≧⩾]|over|above|exceeds|at least|(?:more|greater|wider) than)\s*(.+)|(.+?)\s*(?:\+|or more)", re.I
)
_AT_MOST = re.compile(r"(?:<=?|=<|[≤≦⩽]|under|below|up to|at most|(?:less|finer) than)\s*(.+)|(.+?)\s*or less", re.I)
_RANGE_MARK = re.compile(r"[-–—~〜]|to|\.\.\.?", re.I)


class Bounds(NamedTuple):
    """A reading that may be open at one end. Both ends are equal for a plain value."""

    least: float | None
    most: float | None


def _tidy(text: str) -> str:
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text).translate(_PUNCTUATION)
    return " ".join(unicodedata.normalize("NFKC", text).translate(_PUNCTUATION).replace("''", '"').split())


def _plain_digits(text: str, decimal: DecimalMark | None) -> str:
    """Return the number with a decimal point and no grouping."""
    marks = [mark for mark in text if mark in ".,"]
    if len(set(marks)) == 2:
        point = marks[-1]
    elif len(marks) > 1:
        point = "," if marks[0] == "." else "."
    elif marks == [","] and _GROUPED[","].fullmatch(text):
        if decimal is None:
            raise InputError(
                f"{text!r} could mean {text.replace(',', '.')} or {text.replace(',', '')}. Write the one you mean."
            )
        point = decimal
    elif marks == ["."] and decimal == "," and _GROUPED["."].fullmatch(text):
        raise InputError(
            f"{text!r} among decimal commas could mean {text.replace('.', ',')} or {text.replace('.', '')}. "
            "Write the one you mean."
        )
    else:
        point = marks[0] if marks else "."
    whole, _, decimals = text.partition(point)
    for mark, grouped in _GROUPED.items():
        if grouped.fullmatch(whole):
            whole = whole.replace(mark, "")
    return f"{whole}.{decimals}" if decimals else whole


def parse_number(value: str | float, *, decimal: DecimalMark | None = None) -> float:
    """Read a finite number from 0.5, "0,5", "1 1/2" or "1,250.5".

    `decimal` settles "1,250", which is otherwise refused.
    """
    number = math.nan
    text = _tidy(value) if isinstance(value, str) else ""
    digits = _plain_digits(text, decimal) if re.fullmatch(_NUMBER, text) else ""
    try:
        if isinstance(value, int | float) and not isinstance(value, bool):
            number = float(value)
        elif fraction := re.fullmatch(rf"([+-]?){_FRACTION}", text):
            sign, whole, above, below = fraction.groups()
            number = (int(whole or 0) + int(above) / int(below)) * (-1 if sign == "-" else 1)
        else:
            number = float(digits)
    except (ValueError, ZeroDivisionError, OverflowError):
        pass
    if not math.isfinite(number):
        raise InputError(f"{value!r} is not a number.")
    return number


def _unit_key(unit: str) -> str:
    return re.sub(r"[\s.^*·-]", "", _tidy(unit)).casefold()


def is_unit(text: str) -> bool:
    """Return whether this is one of the everyday units."""
    return any(_unit_key(text) in factors for factors in _FACTORS.values())


def unit_factor(unit: str, dimension: Dimension) -> float:
    """Return one `unit` in mm, mm², MPa, N, N·mm, degrees or as a plain fraction."""
    if factor := _FACTORS[dimension].get(_unit_key(unit)):
        return factor
    raise InputError(f"{unit!r} is not a unit of {dimension}. Write it like {_EXAMPLES[dimension]}.")


def parse_quantity(
    value: str | float, dimension: Dimension, *, default_unit: str | None = None, decimal: DecimalMark | None = None
) -> float:
    """Read a typed quantity in the package's units.

    A bare length, area, stress, force or moment needs `default_unit`.
    """
    number: str | float = value
    unit = None
    if isinstance(value, str):
        text = _ORDINAL.sub(r"\1", _tidy(value))
        if dimension == "length" and (mixed := _FEET_AND_INCHES.fullmatch(text)):
            return parse_number(mixed[1]) * _FOOT + parse_number(mixed[2]) * MM_PER_INCH
        if not (match := _QUANTITY.fullmatch(text)):
            raise InputError(f"{value!r} is not a number with a unit. Write it like {_EXAMPLES[dimension]}.")
        number, unit = match["number"], match["unit"]
    unit = unit or default_unit
    if unit is None:
        if dimension in ("angle", "ratio"):
            return parse_number(number, decimal=decimal)
        raise InputError(f"{value!r} has no unit. Write it like {_EXAMPLES[dimension]}.")
    if decimal is None and _unit_key(unit) in _COUNTED_IN_THOUSANDS:
        decimal = "."
    quantity = parse_number(number, decimal=decimal) * unit_factor(unit, dimension)
    if not math.isfinite(quantity):
        raise InputError(f"{value!r} is too large.")
    return quantity


def parse_bounds(
    value: str | float, dimension: Dimension, *, default_unit: str | None = None, decimal: DecimalMark | None = None
) -> Bounds:
    """Read a quantity, or what a gauge gives off its scale: ">5", "5+", "<0.1 mm", "0.2-0.3 mm"."""

    def parse(part: str | float, unit: str | None = default_unit) -> float:
        return parse_quantity(part, dimension, default_unit=unit, decimal=decimal)

    text = _tidy(value) if isinstance(value, str) else ""
    if bound := _AT_LEAST.fullmatch(text):
        return Bounds(parse(bound[1] or bound[2]), None)
    if bound := _AT_MOST.fullmatch(text):
        return Bounds(None, parse(bound[1] or bound[2]))
    try:
        exact = parse(value)
    except InputError:
        for mark in _RANGE_MARK.finditer(text):
            start, end = text[: mark.start()].strip(), _QUANTITY.fullmatch(text[mark.end() :].strip())
            if end and _QUANTITY.fullmatch(start):
                return Bounds(*sorted([parse(start, end["unit"] or default_unit), parse(end[0])]))
        raise
    return Bounds(exact, exact)


def parse_length(value: str | float, *, default_unit: str | None = None) -> float:
    """Read millimetres from "0.05in", "1,3 mm", "1/16 in" or "3 ft 6 in". The sign is the caller's to check."""
    return parse_quantity(value, "length", default_unit=default_unit)


def unit_label(dimension: Dimension, units: UnitSystem) -> str:
    return _DISPLAY[dimension][units]


def to_display(value: float, dimension: Dimension, units: UnitSystem) -> float:
    """Return the value in the unit that `unit_label` names."""
    return value / unit_factor(unit_label(dimension, units), dimension)


def format_number(value: float, digits: int = 3) -> str:
    """Word a number with at least `digits` significant figures, never in exponent form."""
    if value == 0:
        return "0"
    leading = math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    return f"{value:.{min(max(digits - 1 - leading, 0), 9)}f}"


def format_quantity(value: float, dimension: Dimension, units: UnitSystem = "si", *, digits: int = 3) -> str:
    if (dimension, units) == ("stress", "us") and abs(value) >= _LEAST_KSI_MPA:
        return f"{format_number(value / unit_factor('ksi', 'stress'), digits)} ksi"
    space = "" if dimension == "angle" else " "
    return f"{format_number(to_display(value, dimension, units), digits)}{space}{unit_label(dimension, units)}"


def format_length(mm: float, units: UnitSystem = "si", *, digits: int = 3) -> str:
    return format_quantity(mm, "length", units, digits=digits)


def width_decimals(value: float, finest: int, interval: Sequence[float] | None = None) -> int:
    """Return the decimals to show of a width: `finest`, but none beyond the first digit of its uncertainty.

    The finest cracks get one more, and no width is rounded to zero.
    """
    decimals = finest + (0 < abs(value) < 5 * 10**-finest)
    if not interval or interval[1] <= interval[0] or not value:
        return decimals
    last_digit = min((interval[1] - interval[0]) / 2, abs(value))
    return min(decimals, max(0, -math.floor(math.log10(last_digit) + 1e-9)))


def format_width(mm: float, units: UnitSystem = "si", interval_mm: Sequence[float] | None = None) -> str:
    """Word a crack width to the precision of a gauge, 0.01 mm or 0.001 in, or to its interval's if that is coarser."""
    value = to_display(mm, "length", units)
    interval = [to_display(end, "length", units) for end in interval_mm or ()]
    decimals = width_decimals(value, 2 if units == "si" else 3, interval)
    return f"{value:.{decimals}f} {unit_label('length', units)}"
