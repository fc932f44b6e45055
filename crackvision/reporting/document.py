"""What a report says, apart from how the terminal, HTML, PDF or DOCX shows it. Every string is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass

from crackvision.units import UnitSystem

FOOTER = "An aid to an engineer's judgement; it does not declare a structure safe."


@dataclass(frozen=True)
class Badge:
    """A grade in its own colours."""

    text: str
    look: str  # a key of `style.BADGES`

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Stacked:
    """Text with badges over it, as a block or in a table's cell."""

    text: str
    badges: Sequence[Badge] = ()

    def __str__(self) -> str:
        return " ".join([*map(str, self.badges), self.text])


Cell = str | Badge | Stacked


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1  # or 2
    tag: str = ""  # a short status beside it
    new_page: bool = False
    badges: Sequence[Badge] = ()


@dataclass(frozen=True)
class Paragraph:
    text: str
    small: bool = False
    badges: Sequence[Badge] = ()  # follow the text


@dataclass(frozen=True)
class KeyFinding:
    """The sentence that a reader must not miss."""

    text: str
    details: Sequence[str] = ()
    badges: Sequence[Badge] = ()


@dataclass(frozen=True)
class Notice:
    title: str
    items: Sequence[str]


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    title: str = ""


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[str, Cell]]
    columns: int = 1  # or 2, for many short values


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    align: str = ""  # a letter per column: "l" left, "r" right, "n" narrow; "w" and the wider "W" share the spare width
    caption: str = ""
    number: int = 0  # the caption then begins "Table 1."


@dataclass(frozen=True)
class Figure:
    content: bytes  # JPEG, PNG or SVG
    caption: str = ""
    number: int = 0  # the caption then begins "Figure 1."

    @property
    def format(self) -> str:
        return {b"\xff\xd8": "jpeg", b"\x89P": "png"}.get(self.content[:2], "svg")


@dataclass(frozen=True)
class Figures:
    """Figures side by side, `columns` to a row."""

    figures: Sequence[Figure]
    columns: int = 1
    tallest_mm: float = 120
    shortest_mm: float | None = None  # how far one figure may shrink to stay on the page


@dataclass(frozen=True)
class Section:
    """Blocks that stay on one page if they fit, so that none is taken for a part of the next section."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Signatures:
    """A line for the name, the signature and the date of each who signs."""

    rows: Sequence[tuple[str, str]]  # role and name


@dataclass(frozen=True)
class TitlePage:
    firm: str
    logo: Figure | None
    facts: Sequence[tuple[str, Cell]]
    signatures: Signatures


Block = Heading | Paragraph | KeyFinding | Notice | Bullets | Facts | Table | Figures | Section | Signatures | Stacked


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    blocks: Sequence[Block]
    units: UnitSystem = "si"  # "us" prints on letter paper instead of A4
    title_page: TitlePage | None = None
    stamp: str = ""  # on every page, such as DRAFT
