"""Messages whose wording is one template, which is filled in the reader's units.

A template is a format string over the message's fields. A number may stand in place of a field, and these formats
convert from millimetres and MPa: `width` for a crack, `length`, and `size` and `stress` for a rounded limit. These
formats join a sequence: `list` with commas and "and", `commas` without the "and", `quoted` in quotation marks, and
`some` as far as its fifth item.
"""

from collections.abc import Callable, Sequence
from string import Formatter
from typing import Any, ClassVar

from crackvision.messages.message import Finding, Limitation, Message, Prompt, Reader
from crackvision.units import (
    Dimension,
    UnitSystem,
    format_length,
    format_width,
    to_display,
    unit_label,
)

_ROUNDED: dict[str, Dimension] = {"size": "length", "stress": "stress"}


def listed(words: Sequence[str]) -> str:
    """Join words as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def some(names: Sequence[str], most: int = 5, separator: str | None = None) -> str:
    """Give the first few names, and count the rest. Semicolons part them if a name holds a comma."""
    separator = separator or ("; " if any("," in name for name in names) else ", ")
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return separator.join(names[:most]) + rest


def sentence(clause: str) -> str:
    """Give a clause a capital and a full stop."""
    return f"{clause[0].upper()}{clause[1:]}."


_JOINED: dict[str, Callable[[Any], str]] = {
    "list": listed,
    "some": some,
    "commas": lambda items: ", ".join(map(str, items)),
    "quoted": lambda items: ", ".join(map(repr, items)),
}


class _UnitFormatter(Formatter):
    def __init__(self, reader: Reader, units: UnitSystem) -> None:
        self.reader, self.units = reader, units

    def get_field(self, field_name: str, args: Any, kwargs: Any) -> Any:
        return (float(field_name) if field_name[0].isdigit() else kwargs[field_name]), field_name

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message):
            return value.text(self.reader, self.units)
        if dimension := _ROUNDED.get(format_spec):
            shown = value if self.units == "si" else float(f"{to_display(value, dimension, 'us'):.2g}")
            return f"{shown:g} {unit_label(dimension, self.units)}"
        if format_spec in ("width", "length"):
            return (format_width if format_spec == "width" else format_length)(value, self.units)
        return _JOINED[format_spec](value) if format_spec in _JOINED else format(value, format_spec)


class Worded(Message):
    """A message that is worded by its template."""

    words: ClassVar[str]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return _UnitFormatter(reader, units).vformat(self.words, (), vars(self))


class WordedFinding(Worded, Finding):
    """A finding that is worded by its template."""


class WordedLimitation(Worded, Limitation):
    """A limitation that is worded by its template."""


class WordedPrompt(Worded, Prompt):
    """A prompt that is worded by its template."""


class Caveat(WordedLimitation):
    """Why the damage may be worse than a result says. Its template is a clause, so that it can join a headline."""

    def clause(self, units: UnitSystem = "si") -> str:
        """Word the caveat with neither a capital nor a full stop."""
        return super().text("report", units)

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return sentence(self.clause(units))


class Verbatim(WordedLimitation):
    """A limitation that exists only as text, as those of older releases do."""

    statement: str
    words = "{statement}"


class VerbatimCaveat(Caveat):
    """A caveat that an older release stored as text."""

    statement: str
    words = "{statement}"
