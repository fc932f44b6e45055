"""Complete a result that holds only measurements: its assessments, its grade, its finding and its messages."""

from collections.abc import Sequence
from dataclasses import dataclass

from crackvision.interpretation.framing import Framing
from crackvision.interpretation.observed import observations_of
from crackvision.interpretation.readings import axis_of, take_readings
from crackvision.interpretation.resolution import wanted_close_up
from crackvision.messages import Message, Sentence, texts
from crackvision.messages.verdict import IsCoreCrushed
from crackvision.pipeline.checks import member_of
from crackvision.schema.finding import UNDERSTATING_DOUBTS, appearance_of, finding
from crackvision.schema.result import CrackEvidence, Doubt, Result
from crackvision.schema.settings import Settings
from crackvision.structural.assessment import DoubtedInput, reach_verdict
from crackvision.structural.grade import Grade
from crackvision.structural.verdict import Verdict


@dataclass(frozen=True)
class Assessed:
    """The verdict on a picture, where its widths were read, and what qualifies those readings."""

    verdict: Verdict
    evidence: list[CrackEvidence]
    messages: list[Message]

    @property
    def grade(self) -> Grade:
        return self.verdict.grade


def assess_measured(measured: Result, framing: Framing, settings: Settings) -> Assessed:
    """Run the structural methods on a result's cracks, defects and doubts. No pixels are needed."""
    member = member_of(settings)
    axis_deg = axis_of(member, settings)
    given = observations_of(measured, framing, settings, axis_deg)
    taken = take_readings(measured, framing, member, axis_deg=axis_deg, given=given)
    doubts = [
        DoubtedInput(message, tuple(doubt.assessments), doubt.cause in UNDERSTATING_DOUBTS)
        for doubt in measured.doubts
        for message in _words_of(doubt)[:1]
    ]
    verdict = reach_verdict(member, taken.readings, doubts=doubts, appearance=appearance_of(measured))
    question = [IsCoreCrushed()] if verdict.core_unanswered else []
    return Assessed(verdict, taken.evidence(verdict), [*question, *taken.messages(verdict)])


def conclude(measured: Result, framing: Framing, settings: Settings) -> Result:
    """Return a copy of the result with its assessments, summary and finding, and with their messages added."""
    assessed = assess_measured(measured, framing, settings)
    valued = {key for key, one in assessed.verdict.assessments.items() if one.has_value}
    doubts = [
        doubt.model_copy(update={"assessments": [key for key in doubt.assessments if key in valued]})
        for doubt in measured.doubts
    ]
    result = measured.model_copy(
        update={
            "assessments": assessed.verdict.to_dict(),
            "summary": assessed.verdict.summary(),
            "evidence": assessed.evidence,
            "doubts": doubts,
        }
    )
    result = result.model_copy(update={"finding": finding(result), "wanted_close_up": wanted_close_up(result)})
    return with_messages(result, [*(message for doubt in doubts for message in _words_of(doubt)), *assessed.messages])


def _words_of(doubt: Doubt) -> list[Message]:
    return doubt.messages or [Sentence(doubt.message)]


def with_messages(result: Result, added: Sequence[Message]) -> Result:
    """Return a copy of the result with further messages, which its `warnings` word for the terminal."""
    messages = [*result.messages, *added]
    return result.model_copy(update={"messages": messages, "warnings": texts(messages)})
