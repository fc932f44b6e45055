"""Options that the structural commands share."""

from pathlib import Path
from typing import Any

import click

from crackvision.errors import InputError
from crackvision.structural.readings import parse_width
from crackvision.units import Dimension, parse_number, parse_quantity

FILE = click.Path(path_type=Path)


class QuantityOption(click.ParamType):
    """A value with its unit, in the package's units."""

    def __init__(self, dimension: Dimension, name: str, default_unit: str | None = None) -> None:
        self.dimension, self.name, self.default_unit = dimension, name, default_unit

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.parse(str(value))
        except InputError as error:
            self.fail(str(error), param, ctx)

    def parse(self, text: str) -> Any:
        return parse_quantity(text, self.dimension, default_unit=self.default_unit)


class _Width(QuantityOption):
    """A width, and whether it is only a lower bound. A range counts as its upper end."""

    def parse(self, text: str) -> tuple[float, bool]:
        return parse_width(text)


class Span(QuantityOption):
    """MIN:MAX, either of which may be left out; one value alone means that value."""

    def parse(self, text: str) -> tuple[float, float]:
        low, colon, high = text.partition(":")
        one = super().parse
        ends = one(low) if low else 0.0, one(high) if high else float("inf") if colon else one(low)
        if ends[0] > ends[1]:
            raise InputError(f"{text!r} runs backwards. Put the lesser value first.")
        return ends


class _Percentage(QuantityOption):
    def parse(self, text: str) -> float:
        return parse_number(text.strip().removesuffix("%"))


class ExtentOption(QuantityOption):
    def parse(self, text: str) -> tuple[str, float]:
        kind, equals, amount = text.partition("=")
        if not equals:
            raise InputError(f"{text!r} has no amount. Write it like other=6.")
        return kind.strip(), parse_number(amount)


LENGTH = QuantityOption("length", "length")
WIDTH = _Width("length", "length")

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, in millimetres, kN and MPa.")
target_option = click.option(
    "--residual-capacity",
    "target",
    type=_Percentage("ratio", "pct"),
    default="30",
    help="Give the crack width that leaves this per cent of shear capacity. [30]",
)
