"""The operator's to-do list: the prompts that are neither answered, dismissed nor covered by a review."""

import hashlib
import json
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING

from crackvision.messages import Message, Sentence

if TYPE_CHECKING:
    from crackvision.schema.result import Result


def messages_of(result: "Result") -> tuple[Message, ...]:
    """Return every message about a picture and its assessments, each once."""
    own = result.messages or map(Sentence, result.warnings)
    return tuple(dict.fromkeys([*own, *map(Sentence, result.summary.get("cautions") or ())]))


def prompt_key(message: Message) -> str:
    """Return the name under which a dismissed prompt is kept. A prompt whose values change is asked again."""
    return hashlib.sha256(json.dumps([message.code, message.to_json()["values"]]).encode()).hexdigest()[:16]


def open_prompts(messages: Iterable[Message], dismissed: Collection[str] = ()) -> list[Message]:
    """Return the prompts among the messages that have not been dismissed."""
    return [one for one in dict.fromkeys(messages) if one.kind == "prompt" and prompt_key(one) not in dismissed]
