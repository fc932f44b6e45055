"""What had to be guessed or left out when a table was read."""

from dataclasses import dataclass

from crackvision.messages.worded import WordedPrompt


@dataclass(frozen=True)
class GuessedEncoding(WordedPrompt):
    path: str
    encoding: str
    words = '{path} was read as {encoding}. If names look wrong, save it as "CSV UTF-8".'


@dataclass(frozen=True)
class OtherSheets(WordedPrompt):
    path: str
    sheet: str
    others: tuple[str, ...]
    words = "{path}: only the sheet {sheet!r} was read, not {others:quoted}. Save each as its own file."


@dataclass(frozen=True)
class SummaryRow(WordedPrompt):
    path: str
    row: int
    title: str
    words = "{path}, row {row} ({title}) sums up other rows and was left out."


@dataclass(frozen=True)
class NoPictureNamed(WordedPrompt):
    place: str
    words = "{place}: names no picture."


@dataclass(frozen=True)
class UnknownPicture(WordedPrompt):
    place: str
    typed: str
    words = "{place}: {typed!r} matches no picture."


@dataclass(frozen=True)
class AmbiguousPicture(WordedPrompt):
    place: str
    typed: str
    names: tuple[str, ...]
    words = "{place}: {typed!r} could be {names:some}. Give its folder and extension as well."


@dataclass(frozen=True)
class ReadAsLowerBound(WordedPrompt):
    row: int
    typed: str
    words = "Row {row}: {typed!r} was read as a lower bound."


@dataclass(frozen=True)
class ReadAsUpperEnd(WordedPrompt):
    row: int
    typed: str
    words = "Row {row}: {typed!r} was read as its upper end."


@dataclass(frozen=True)
class UnknownCause(WordedPrompt):
    row: int
    typed: str
    words = "Row {row}: the cause {typed!r} was not used. Write service or earthquake."


@dataclass(frozen=True)
class UnknownObservation(WordedPrompt):
    row: int
    typed: str
    known: tuple[str, ...]
    words = "Row {row}: {typed!r} was not counted. The known observations are {known:commas}."


@dataclass(frozen=True)
class RowsWithoutReading(WordedPrompt):
    rows: tuple[int, ...]
    words = "Rows without a reading were left out: {rows:commas}."


@dataclass(frozen=True)
class UnreadColumns(WordedPrompt):
    headings: tuple[str, ...]
    words = "These columns were not read: {headings:commas}."
