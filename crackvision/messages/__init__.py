"""Everything that crackvision says about a picture, a member or an inspection, as codes with values.

A message is a frozen dataclass in one of this package's modules. It derives from `Finding`, `Limitation` or `Prompt`,
holds plain values in millimetres, and words itself for a reader and a system of units. Nothing edits its sentence.
"""

from crackvision.messages.message import (
    Finding,
    Kind,
    Limitation,
    Message,
    Prompt,
    Reader,
    Sentence,
    message_from_json,
    texts,
)

__all__ = ["Finding", "Kind", "Limitation", "Message", "Prompt", "Reader", "Sentence", "message_from_json", "texts"]
