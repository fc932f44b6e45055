"""What is said about a labelled set and about a model that was trained on it."""

from crackvision.messages.message import Finding, Limitation, Prompt, Reader
from crackvision.units import UnitSystem


class NoSkill(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The model is not clearly better than always guessing the commonest class. Do not rely on it."


class NoGroups(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            "No groups were given, so pictures of one specimen may be both learnt from and tested on, "
            "and the scores may be far too good."
        )


class GiveGroups(Prompt):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        if reader == "page":
            return "Give each picture its member, and train again."
        return "Add a 'group' column that names each picture's specimen, or file pictures as CLASS/SPECIMEN/."


class FewGroups(Limitation):
    least: int

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"The set has fewer than {self.least} independent specimens, "
            "so the scores, the probabilities and the intervals are rough."
        )


class DuplicatesAcrossGroups(Finding):
    count: int
    example: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"Duplicate pictures lie in different groups ({self.count} found, such as {self.example}). "
            "Validation holds such groups out together."
        )


class DuplicatesAcrossLabels(Prompt):
    count: int
    example: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"Duplicate pictures have different labels ({self.count} found, such as {self.example}). Check them."


class CopiesOfTestPictures(Finding):
    count: int
    example: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"Left out {self.count} training pictures that are copies of test pictures, such as {self.example}."


class GroupsInBothParts(Limitation):
    count: int
    example: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"The set's test part shares {self.count} of its specimens with its training part, such as {self.example}, "
            "so the scores may be too good."
        )


class BlankPictures(Finding):
    count: int
    example: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"No crack or defect was found in {self.count} of the pictures, such as {self.example}."


class PatternsAlone(Limitation):
    count: int
    example: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return (
            f"{self.count} of the pictures, such as {self.example}, are drawings or masks, so the model learns from "
            "crack patterns alone, and not from widths, defects and appearance."
        )


class WithoutLabels(Finding):
    count: int
    example: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"Left out {self.count} without labels, such as {self.example}."


class EmptyClass(Finding):
    name: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"The folder {self.name!r} holds no pictures, so it is not a class."


class EmptyTarget(Finding):
    column: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"The column {self.column!r} holds no numbers, so the model estimates none."


class OwnTestPart(Finding):
    """A published set's test or valid part is scored alone, and never learnt from."""

    source: str
    part: str
    count: int
    is_scored: bool

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        part = f"the {self.count} pictures of its {self.part} part"
        return f"{self.source}: only {part} are scored." if self.is_scored else f"{self.source}: {part} are not learnt."
