import pytest

from crackvision.errors import InputError
from crackvision.units import format_number, format_quantity, format_width, parse_length, parse_number, parse_quantity


@pytest.mark.parametrize(
    ("text", "mm"),
    [
        ("0.05in", 1.27), ('0.05"', 1.27), ("0.05 In.", 1.27), ("50 mils", 1.27), (".05 inches", 1.27),
        ("1,3 mm", 1.3), ("0,125mm", 0.125), ("1\xa0250 mm", 1250), ("1,250.5 mm", 1250.5), ("1.250,5 mm", 1250.5),
        ("1/16 in", 1.5875), ("1 1/2 in", 38.1), ("1½″", 38.1), ("3' 6\"", 1066.8), ("3 ft 6 in", 1066.8),
        ("300 µm", 0.3), ("1e-3 m", 1), ("2 yd", 1828.8),
        ("1/16''", 1.5875), ("3'-6''", 1066.8), ("1/16-in", 1.5875), ("1/8th in", 3.175),
        ("3/16ths of an inch", 4.7625),
    ],
)  # fmt: skip
def test_lengths_as_people_type_them(text, mm):
    assert parse_length(text) == pytest.approx(mm)


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("4,000 psi", "stress", 27.579), ("60 ksi", "stress", 413.685), ("30 N/mm²", "stress", 30),
        ("280 kgf/cm2", "stress", 27.459), ("200 kips", "force", 889_644), ("1.5 %", "ratio", 0.015),
        (0.2, "ratio", 0.2), ("40°", "angle", 40), ("40º", "angle", 40), ("250 kN·m", "moment", 250e6),
        ("180 ft-kip", "moment", 244.05e6), ("180 kip-ft", "moment", 244.05e6), ("4000 lbf/in^2", "stress", 27.579),
    ],
)  # fmt: skip
def test_other_quantities(text, dimension, value):
    assert parse_quantity(text, dimension) == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5", "no unit"), (5, "no unit"), ("1,250 mm", "could mean 1.250 or 1250"), ("3 psi", "not a unit of length"),
        ("3 zork", "not a unit of length"), ("3 m*9**9**9", "not a unit"), ("nan mm", "not a number"),
        ("1e999 mm", "not a number"), ("1/0 in", "not a number"), ("1.2.3 mm", "not a number"), ("", "not a number"),
        ("0.1-0.2 mm", "not a number"), ("1/8th", "no unit"), ("3/16ths", "no unit"), ("3px", "not a unit of length"),
        ("3 pt", "not a unit of length"),
    ],
)  # fmt: skip
def test_what_is_not_a_length_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_length(text)


def test_a_known_decimal_mark_settles_three_digits():
    assert parse_number("1,250", decimal=",") == 1.25
    assert parse_number("1,250", decimal=".") == 1250
    with pytest.raises(InputError, match="could mean"):
        parse_number("1.250", decimal=",")


def test_formats():
    assert format_quantity(3.047, "stress", "us") == "442 psi"
    assert format_quantity(413.7, "stress", "us") == "60.0 ksi"
    assert format_quantity(214_326, "force") == "214 kN"
    assert [format_width(1.27, "us"), format_width(1.27), format_width(0.012)] == ["0.050 in", "1.27 mm", "0.012 mm"]
    assert [format_number(value) for value in (0, 9.996, 60_000, 0.00123)] == ["0", "10.0", "60000", "0.00123"]
