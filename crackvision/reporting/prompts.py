"""The operator's to-do list: the prompts that are neither answered, dismissed nor covered by a review."""

import hashlib
import json
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from crackvision.messages import Message, Reader, Sentence, coverage, picture
from crackvision.messages.reports import ToReview
from crackvision.messages.worded import some
from crackvision.reporting.display import counted, place_of
from crackvision.reporting.document import Block, Notice, Paragraph
from crackvision.schema.finding import verdict_of
from crackvision.schema.inspection import InspectionSummary, MemberVisit
from crackvision.schema.result import Result

_MOST_ITEMS = {"terminal": 10, "report": 60}
_ANSWERED_BY_A_FACE = {
    coverage.PhotographWholeDepth,
    coverage.CheckScaleAndOutline,
    coverage.CheckScaleThenOutline,
    coverage.OutlineToTheJoint,
    picture.MoveCloser,
}
"""What one picture lacks, the others of its face may show. These are asked only if the whole face lacks it too."""


class ToDo(NamedTuple):
    """An open prompt, and the visit and picture that it is about, if it is not about the whole inspection."""

    message: Message
    visit: MemberVisit | None = None
    picture: str | None = None

    @property
    def key(self) -> str:
        return prompt_key(self.message)

    @property
    def where(self) -> str:
        if self.visit is None:
            return ""
        return self.visit.title if self.picture is None else place_of(self.visit, self.picture)


def messages_of(result: Result) -> tuple[Message, ...]:
    """Return the messages about a picture, and the prompts of its verdict. A method's limitations are on its card."""
    asked = [message for message in verdict_of(result).cautions if message.kind == "prompt"]
    return tuple(dict.fromkeys([*(result.messages or map(Sentence, result.warnings)), *asked]))


def prompt_key(message: Message) -> str:
    """Return the name under which a dismissed prompt is kept. A prompt whose values change is asked again."""
    return hashlib.sha256(json.dumps([message.code, message.to_json()["values"]]).encode()).hexdigest()[:16]


def open_prompts(messages: Iterable[Message], dismissed: Collection[str] = ()) -> list[Message]:
    """Return the prompts among the messages that have not been dismissed."""
    return [one for one in dict.fromkeys(messages) if one.kind == "prompt" and prompt_key(one) not in dismissed]


def to_do(visit: MemberVisit) -> list[ToDo]:
    """Return the open prompts of a visit and of its pictures, worst first. A review closes them all."""
    if visit.review is not None:
        return []
    by_picture = {row["image"]: row.get("messages", ()) for row in visit.rows}
    for face in visit.faces:
        answered = _ANSWERED_BY_A_FACE - {type(message) for message in face.messages}
        for name in face.pictures:
            by_picture[name] = tuple(message for message in by_picture[name] if type(message) not in answered)
    of_pictures = {message for messages in by_picture.values() for message in messages}
    of_faces = [message for face in visit.faces for message in face.messages if message not in of_pictures]
    own = [*visit.messages, *of_faces, *(visit.element.messages if visit.element else ())]
    return [ToDo(prompt, visit) for prompt in open_prompts(own, visit.dismissed)] + [
        ToDo(prompt, visit, row["image"])
        for row in visit.rows
        for prompt in open_prompts(by_picture[row["image"]], row.get("dismissed", ()))
    ]


def inspection_to_do(summary: InspectionSummary, further: Iterable[Message] = ()) -> list[ToDo]:
    """Return every open prompt of an inspection, with any among `further`. One that is ready to sign has none."""
    if not summary.draft:
        return []
    general = open_prompts([*summary.messages, *further], summary.dismissed)
    return [*map(ToDo, general), *(item for visit in summary.visits for item in to_do(visit))]


def to_do_blocks(
    summary: InspectionSummary, reader: Reader = "terminal", further: Iterable[Message] = ()
) -> Iterator[Block]:
    """Yield the to-do list for the terminal or a draft, with each wording once and the places that it is about."""
    places: dict[str, list[str]] = {}
    for item in inspection_to_do(summary, further):
        places.setdefault(item.message.text(reader, summary.units), []).append(item.where)
    items = [f"{text} ({some(where, 3, '; ')})" if any(where) else text for text, where in places.items()]
    shown, rest = items[: _MOST_ITEMS[reader]], len(items) - _MOST_ITEMS[reader]
    if left := sum(visit.review is None for visit in summary.visits):
        shown.append(ToReview(left, len(summary.visits)).text(reader))
    if shown:
        yield Notice("To do", shown)
    if rest > 0:
        yield Paragraph(f"The page's Report tab lists {counted(rest, 'more prompt')}.", small=True)
