"""The engineer's own part of an inspection's report, which is written on the page and kept with the inspection."""

from typing import Annotated, Literal

from pydantic import Field

from crackvision.schema.entered import Entered

Priority = Literal["immediate", "high", "medium", "low"]
PRIORITIES: tuple[Priority, ...] = ("immediate", "high", "medium", "low")

Prose = Annotated[str, Field(max_length=20_000)]
_Phrase = Annotated[str, Field(max_length=200)]


class Repair(Entered):
    """One row of the table of recommended repairs."""

    priority: Priority = "medium"
    where: _Phrase = ""
    work: Annotated[str, Field(max_length=2000)] = ""
    quantity: _Phrase = ""


Repairs = Annotated[tuple[Repair, ...], Field(max_length=500)]


class ReportText(Entered):
    """The sections that lead the report. They are plain text, in which each line is a paragraph."""

    scope: Prose = ""
    description: Prose = ""  # of the structure
    conclusions: Prose = ""
    repairs: Repairs = ()
