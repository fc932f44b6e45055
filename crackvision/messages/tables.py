"""What had to be guessed or left out when a table was read."""

from crackvision.messages.worded import WordedPrompt


class GuessedEncoding(WordedPrompt):
    path: str
    encoding: str
    words = '{path} was read as {encoding}. If names look wrong, save it as "CSV UTF-8".'


class OtherSheets(WordedPrompt):
    path: str
    sheet: str
    others: tuple[str, ...]
    words = "{path}: only the sheet {sheet!r} was read, not {others:quoted}. Save each as its own file."


class SummaryRow(WordedPrompt):
    path: str
    row: int
    title: str
    words = "{path}, row {row} ({title}) sums up other rows and was left out."


class NoPictureNamed(WordedPrompt):
    place: str
    words = "{place}: names no picture."


class UnknownPicture(WordedPrompt):
    place: str
    typed: str
    words = "{place}: {typed!r} matches no picture."


class AmbiguousPicture(WordedPrompt):
    place: str
    typed: str
    names: tuple[str, ...]
    words = "{place}: {typed!r} could be {names:some}. Give its folder and extension as well."


class ReadAsLowerBound(WordedPrompt):
    row: int
    typed: str
    words = "Row {row}: {typed!r} was read as a lower bound."


class ReadAsUpperEnd(WordedPrompt):
    row: int
    typed: str
    words = "Row {row}: {typed!r} was read as its upper end."


class UnknownCause(WordedPrompt):
    row: int
    typed: str
    words = "Row {row}: the cause {typed!r} was not used. Write service or earthquake."


class UnknownObservation(WordedPrompt):
    row: int
    typed: str
    known: tuple[str, ...]
    words = "Row {row}: {typed!r} was not counted. The known observations are {known:commas}."


class RowsWithoutReading(WordedPrompt):
    rows: tuple[int, ...]
    words = "Rows without a reading were left out: {rows:commas}."


class UnreadColumns(WordedPrompt):
    headings: tuple[str, ...]
    words = "These columns were not read: {headings:commas}."
