"""What `batch` and `analyze` say about their input, and about what became of earlier work."""

from typing import ClassVar

from crackvision.messages.message import Prompt, Reader
from crackvision.messages.worded import WordedPrompt, some
from crackvision.units import UnitSystem


class _AboutSeveral(Prompt):
    """A prompt that counts some names, and gives the first of them."""

    names: tuple[str, ...]
    words: ClassVar[str]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        number = len(self.names)
        return self.words.format(**vars(self), some=some(self.names), number=f"{number:,}", s="s" * (number != 1))


class NotPictures(_AboutSeveral):
    words = "Skipped what is not a picture: {some}."


class CorrectionsDropped(_AboutSeveral):
    words = "Corrections were dropped because the picture has changed: {some}."


class NoMarkerOnFace(_AboutSeveral):
    words = (
        "No marker was found in {some}, nor in a picture that overlaps, so there is no scale there. "
        "Add a picture that shows both the marker and that place, or give the scale in another way."
    )


class DeletedOnPage(_AboutSeveral):
    words = "Left out, as deleted on the page: {some}."


class LeftTheInput(_AboutSeveral):
    words = (
        "{number} picture{s} of an earlier run, no longer in the input, will stay in the folder but not in the "
        "summaries: {some}."
    )


class Unlisted(_AboutSeveral):
    manifest: str
    words = "{manifest}: has no row for {number} picture{s}: {some}."


class OwnColumns(_AboutSeveral):
    manifest: str
    known: str
    words = (
        "{manifest}: {number} column{s} will be copied to the tables, and will change no result: {some}. "
        "Those that are read are: {known}."
    )


class ColumnOfWords(WordedPrompt):
    manifest: str
    heading: str
    choices: str
    words = (
        "{manifest}: the column {heading!r} says neither {choices}, so it is kept in the notes and changes no result."
    )


class PixelSizeWithoutUnit(WordedPrompt):
    manifest: str
    heading: str
    words = (
        "{manifest}: the column {heading!r} has no unit, and was taken as mm/px. Drone software often gives cm/px: "
        "if so, head it '{heading} (cm/px)'."
    )


class NameTaken(WordedPrompt):
    wanted: str
    name: str
    words = "Another picture here is named like {wanted}, so this one is saved as {name}."


class ResultReplaced(WordedPrompt):
    name: str
    words = "The result of another picture named {name} was replaced."


class CorrectionsApply(WordedPrompt):
    words = "The corrections made to this picture in the web page still apply."


class SummariesOutdated(WordedPrompt):
    cause: str
    words = "The folder's summaries are out of date. {cause}"
