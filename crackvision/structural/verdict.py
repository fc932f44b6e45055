"""The verdict: every method's result, which of them governs, what qualifies it, and where the methods disagree."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from crackvision.messages import Message, message_from_json, texts
from crackvision.messages import verdict as say
from crackvision.messages.worded import Caveat, Verbatim, VerbatimCaveat, sentence
from crackvision.structural.grade import Grade, PictureFindings, decide_grade
from crackvision.structural.method import (
    HIGHEST_SCORE,
    SEVERITIES,
    Assessments,
    CardText,
    Entry,
    Method,
    joined,
    lacks,
    plain,
)
from crackvision.structural.readings import Cause
from crackvision.structural.registry import METHODS
from crackvision.units import UnitSystem

Status = Literal["ok", "outside_range", "not_applicable"]

_FLAGS = ("cause", "shown", "lower_bound", "highest_score")
_NOTES = ("reasons", "caveats", "warnings", "assumptions")
_COMMON_KEYS = {*_FLAGS, *_NOTES, "status", "reason", "missing", "may_govern", "cause_note", "messages"}
_FLAGS_OF_RELEASE_1 = {  # in its reasons, and the input that each stands for
    "frame --member": "simulation",
    "--member": "member",
    "--angle": "angle",
    "--width": "width",
    "--total-width": "total_width",
    "--spacing": "spacing",
}


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """One method's result for one member."""

    key: str  # of the method
    status: Status
    values: Mapping[str, Any]  # of the method's own result type; without a value, each is None
    missing: tuple[str, ...] = ()  # the member keys and the readings that it would need
    cause: Cause | None = None  # None in a result of release 0.1
    cause_note: Message | None = None
    shown: bool = True
    may_govern: bool = False
    lower_bound: bool = False  # the damage is at least this
    highest_score: float | None = None
    reasons: tuple[Message, ...] = ()  # why it is outside its range, or has no value
    caveats: tuple[Caveat, ...] = ()  # for the headline
    warnings: tuple[Message, ...] = ()
    assumptions: tuple[Message, ...] = ()

    @property
    def method(self) -> Method[Any]:
        return METHODS[self.key]

    @property
    def has_value(self) -> bool:
        return self.status != "not_applicable"

    @property
    def result(self) -> dict[str, Any]:
        """Return the values as the method's own functions take them, with what changes their wording."""
        flags: Entry = {"status": self.status, "cause": self.cause, "lower_bound": self.lower_bound}
        return {**self.values, **flags}

    @property
    def own_score(self) -> float | None:
        """Return the method's score before any cap, or None if it makes no finding."""
        return self.method.score(self.result) if self.has_value else None

    def card(self, units: UnitSystem) -> CardText:
        """Word the value, its interval and the rows of detail."""
        return self.method.card(self.result, units)

    def to_dict(self) -> dict[str, Any]:
        """Return the entry that `assess` gives and result.json stores."""
        stored = {name: [message.to_json() for message in getattr(self, name)] for name in _NOTES}
        return {
            "status": self.status,
            "reason": " ".join(texts(self.reasons)) or None,
            "missing": list(self.missing),
            **{name: getattr(self, name) for name in (*_FLAGS, "may_govern")},
            "cause_note": self.cause_note and self.cause_note.text(),
            "caveats": [caveat.clause() for caveat in self.caveats],
            **plain(dict(self.values)),
            "warnings": texts(self.warnings),
            "assumptions": texts(self.assumptions),
            "messages": stored | {"cause_note": self.cause_note and self.cause_note.to_json()},
        }

    @classmethod
    def from_dict(cls, key: str, entry: Mapping[str, Any]) -> "Assessment":
        """Rebuild an assessment from `to_dict`, or from what an older release stored."""
        notes = _stored_messages(entry["messages"]) if "messages" in entry else _stored_sentences(entry)
        caveats = [one if isinstance(one, Caveat) else VerbatimCaveat(one.text()) for one in notes.pop("caveats")]
        return cls(
            key=key,
            status=entry["status"],
            values={name: value for name, value in entry.items() if name not in _COMMON_KEYS},
            missing=tuple(entry.get("missing", ())),
            may_govern=entry.get("may_govern", entry["status"] == "ok"),
            caveats=tuple(caveats),
            **{name: entry[name] for name in _FLAGS if name in entry},
            **notes,
        )


def _stored_messages(stored: Mapping[str, Any]) -> dict[str, Any]:
    notes = {name: tuple(map(message_from_json, stored[name])) for name in _NOTES}
    return {**notes, "cause_note": stored["cause_note"] and message_from_json(stored["cause_note"])}


def _stored_sentences(entry: Mapping[str, Any]) -> dict[str, Any]:
    """Read the text that older releases stored. Where it names a flag or a file's key, say afresh what is missing."""
    reason = entry.get("reason") or ""
    flagged = [name for flag, name in _FLAGS_OF_RELEASE_1.items() if flag in reason][:1]
    missing = flagged or [name for name in entry.get("missing", ()) if "." in name]
    return {
        "reasons": (lacks(*missing) if missing else Verbatim(reason),) if reason else (),
        "caveats": tuple(map(VerbatimCaveat, entry.get("caveats", ()))),
        "warnings": tuple(map(Verbatim, entry.get("warnings", ()))),
        "assumptions": tuple(map(Verbatim, entry.get("assumptions", ()))),
        "cause_note": Verbatim(entry["cause_note"]) if entry.get("cause_note") else None,
    }


@dataclass(frozen=True)
class Verdict:
    """Every method's result for one member, and what they come to."""

    assessments: Mapping[str, Assessment]  # by the method's key
    appearance: PictureFindings = field(default_factory=PictureFindings)

    @classmethod
    def from_dict(cls, assessments: Assessments, appearance: PictureFindings | None = None) -> "Verdict":
        """Rebuild a verdict from stored assessments. Those of methods that this release lacks are left out."""
        known = {key: Assessment.from_dict(key, assessments[key]) for key in METHODS if key in assessments}
        return cls(known, appearance or PictureFindings())

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """Return the assessments as `assess` gives them."""
        return {key: assessment.to_dict() for key, assessment in self.assessments.items()}

    @cached_property
    def scores(self) -> Mapping[str, float]:
        """Return the score of each result that counts, by its key, with the governing one first."""
        found = {
            key: min(score, one.highest_score or HIGHEST_SCORE, HIGHEST_SCORE)
            for key, one in self.assessments.items()
            if (score := one.own_score) is not None
        }
        counted = {key: score for key, score in found.items() if self.assessments[key].may_govern}
        if not counted and self.cause is None:  # in release 0.1, any result could govern alone
            counted = found
        replaced = {METHODS[key].replaces for key in counted}
        kept = [key for key in counted if key not in replaced]
        return {key: counted[key] for key in sorted(kept, key=lambda key: -int(counted[key]))}

    @property
    def counted(self) -> list[Assessment]:
        """Return the results that count, with the governing one first."""
        return [self.assessments[key] for key in self.scores]

    @property
    def shown(self) -> list[Assessment]:
        """Return the results of the chosen cause that have a value."""
        return [one for one in self.assessments.values() if one.has_value and one.shown]

    @property
    def governing(self) -> str | None:
        return next(iter(self.scores), None)

    @property
    def severity(self) -> int:
        """Return the severity of the measurements alone, from 0 (not assessed) to 5."""
        return int(max(self.scores.values(), default=0))

    @property
    def cause(self) -> Cause | None:
        return next((one.cause for one in self.assessments.values()), None)

    @property
    def cause_note(self) -> Message | None:
        return next((one.cause_note for one in self.assessments.values()), None)

    @property
    def core_unanswered(self) -> bool:
        """Return whether the damage level is IV or V, and nobody has said which."""
        level = self.assessments.get("damage_level")
        return bool(level and level.shown and (level.values.get("core_unanswered") or "core" in level.missing))

    @cached_property
    def grade(self) -> Grade:
        level = self.assessments.get("damage_level")
        return decide_grade(
            max(self.scores.values(), default=0.0),
            lower_bound=any(one.lower_bound for one in self.counted) or bool(self.caveats),
            appearance=self.appearance,
            observed_severity=(level and level.values.get("observed_severity")) or 0,
        )

    @property
    def is_outclassed(self) -> bool:
        return 0 < self.severity < self.grade.severity

    @property
    def caveats(self) -> list[Caveat]:
        """Return those of the results that count. If none does, return those of the results that a caveat kept out."""
        qualified = self.counted or [one for one in self.shown if one.lower_bound]
        return list(dict.fromkeys(caveat for one in qualified for caveat in one.caveats))

    @property
    def cautions(self) -> list[Message]:
        """Return the governing result's reasons and warnings, and why any other that counts is outside its range."""
        found: list[Message] = [say.WorseClass(self.grade.class_label or "")] if self.is_outclassed else []
        for one in self.counted:
            if one.key == self.governing:
                found += [*one.reasons, *one.warnings]
            else:
                found += [say.OutsideRange(one.method.title, reason) for reason in one.reasons if reason not in found]
        return found

    @property
    def disagreements(self) -> list[Message]:
        """Return where results that are within their ranges contradict each other."""
        sure = {one.key: one.result for one in self.shown if one.status == "ok" and not one.lower_bound}
        found = [message for key, result in sure.items() for message in METHODS[key].disagreements(result, sure)]
        if estimates := [key for key in self.scores if key in sure and METHODS[key].role == "estimate"]:
            worst, mildest = (int(self.scores[key]) for key in (estimates[0], estimates[-1]))
            first, last = METHODS[estimates[0]].title, METHODS[estimates[-1]].title.lower()
            if worst - mildest >= 2:
                found.append(say.SeveritiesDiffer(first, SEVERITIES[worst], last, SEVERITIES[mildest]))
        return found

    def clauses(self, units: UnitSystem = "si", *, with_verbs: bool = False) -> list[str]:
        """Word the governing result, the others of nearly its severity, and why the damage may be worse.

        `with_verbs` makes each clause one that can stand as a sentence in a report, which lists the caveats elsewhere.
        """
        clauses, widths = [], set()
        for one in self.counted:
            if self.scores[one.key] >= self.severity - 1:  # a milder result would only reassure
                width = one.values.get("width_mm")
                clauses.append(_clause(one, units, is_width_given=width in widths, with_verb=with_verbs))
                widths |= {width} - {None}
        caveats = [caveat.clause(units) for caveat in self.caveats]
        if caveats and not clauses:
            lead = "the damage is not assessed, as" if with_verbs else "not assessed:"
            return [f"{lead} {caveats[0]}", *caveats[1:]]
        return clauses if with_verbs else clauses + caveats

    def headline(self, units: UnitSystem = "si") -> str:
        """Word the verdict as one sentence, which is empty if there is nothing to say."""
        clauses = self.clauses(units)
        return sentence("; ".join(clauses)) if clauses else ""

    def summary(self) -> dict[str, Any]:
        """Return the dictionary that `summarize` gives and result.json stores."""
        return {
            "governing": self.governing,
            "severity": self.severity,
            "severity_label": SEVERITIES[self.severity],
            "lower_bound": self.grade.lower_bound or self.is_outclassed,
            "rank": self.grade.rank,
            "grade": self.grade.to_dict(),
            "headline": self.headline(),
            "cause": self.cause,
            "cause_note": self.cause_note and self.cause_note.text(),
            "core_unanswered": self.core_unanswered,
            "disagreements": texts(self.disagreements),
            "cautions": texts(self.cautions),
        }


def _clause(assessment: Assessment, units: UnitSystem, *, is_width_given: bool, with_verb: bool) -> str:
    method, result = assessment.method, assessment.result
    if method.clause:
        text = (method.brief if method.brief and is_width_given else method.clause)(result, units)
    else:
        text = joined(*assessment.card(units)[:2])
    if subject := method.subject if method.clause else method.title.lower():
        text = f"the {subject} is {text}" if with_verb else f"{subject} {text}"
    is_explained = assessment.lower_bound and assessment.caveats
    return text if assessment.status == "ok" or is_explained else f"{text}, outside the method's range"
