"""The three kinds of message, and how a message is stored."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from importlib import import_module
from inspect import get_annotations
from typing import Any, ClassVar, Literal, dataclass_transform

from crackvision.units import UnitSystem

Kind = Literal["finding", "limitation", "prompt"]
Reader = Literal["terminal", "page", "report"]
"""Only the terminal names flags and the keys of files, and only the page names its own buttons."""


@dataclass_transform(frozen_default=True)
@dataclass(frozen=True, eq=False, repr=False)
class Message(ABC):
    """A statement whose values are numbers, text, tuples or other messages.

    The module's name, the class's name and the fields' names are stored with results. Never rename them, and give a
    new field a default. A message about a place in a picture has a field `point`, in pixels.
    """

    kind: ClassVar[Kind]

    def __init_subclass__(cls) -> None:
        """Make each message that has fields a frozen dataclass. The hundreds of them share the methods below."""
        if get_annotations(cls):
            dataclass(frozen=True, eq=False, repr=False)(cls)

    def _values(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._values() == self._values()

    def __hash__(self) -> int:
        return hash((type(self), *self._values().values()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._values()})"

    @abstractmethod
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        """Word the message in whole sentences."""

    def __str__(self) -> str:
        return self.text()

    @property
    def code(self) -> str:
        """Return the lasting name of this message's class, such as "lines.UnsureLine"."""
        return f"{type(self).__module__.rpartition('.')[2]}.{type(self).__name__}"

    def to_json(self) -> dict[str, Any]:
        """Return the stored form. Its `text` serves scripts, and releases that do not know the code."""
        values = {name: _stored(value) for name, value in self._values().items()}
        return {"code": self.code, "kind": self.kind, "values": values, "text": self.text()}

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_plain_validator_function(
            lambda value: value if isinstance(value, Message) else message_from_json(value),
            serialization=core_schema.plain_serializer_function_ser_schema(Message.to_json),
        )

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, str]:
        return {"type": "object"}


class Finding(Message):
    """What was seen or computed. Every reader is shown it."""

    kind = "finding"


class Limitation(Message):
    """What the numbers cannot be trusted for. It is shown once, and it stays in a signed report."""

    kind = "limitation"


class Prompt(Message):
    """What the operator could do next. It is shown until it is answered or reviewed, and never in a signed report."""

    kind = "prompt"


class Sentence(Prompt):
    """A warning that was stored as text alone, or under a code that this release does not know."""

    words: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return self.words


def texts(messages: Iterable[Message], reader: Reader = "terminal", units: UnitSystem = "si") -> list[str]:
    """Word the messages in their order, and each only once."""
    return list(dict.fromkeys(message.text(reader, units) for message in messages))


def message_from_json(stored: Any) -> Message:
    """Rebuild a message from `Message.to_json`, or from a bare sentence. Raise ValueError for anything else."""
    if isinstance(stored, str):
        return Sentence(stored)
    if not isinstance(stored, Mapping) or not isinstance(stored.get("text"), str):
        raise ValueError("This is not a stored message")
    if code := re.fullmatch(r"([a-z]\w*)\.([A-Z]\w*)", str(stored.get("code"))):
        try:
            class_ = getattr(import_module(f"{__package__}.{code[1]}"), code[2])
            if issubclass(class_, Message):
                return class_(**{name: _restored(value) for name, value in stored["values"].items()})
        except (ImportError, AttributeError, KeyError, TypeError):
            pass
    return Sentence(stored["text"])


def _stored(value: Any) -> Any:
    if isinstance(value, Message):
        return value.to_json()
    return [_stored(item) for item in value] if isinstance(value, tuple | list) else value


def _restored(value: Any) -> Any:
    if isinstance(value, Mapping):
        return message_from_json(value)
    return tuple(map(_restored, value)) if isinstance(value, list) else value
