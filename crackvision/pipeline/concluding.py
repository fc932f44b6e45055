"""Complete a result that holds only measurements: its assessments, its grade, its finding and its messages."""

from collections.abc import Sequence

from crackvision.interpretation.framing import Framing
from crackvision.interpretation.readings import axis_of
from crackvision.interpretation.resolution import wanted_close_up
from crackvision.messages import Message, Sentence, texts
from crackvision.pipeline.assessing import Assessed, assess_damage
from crackvision.pipeline.checks import member_of
from crackvision.schema.finding import appearance_of, finding
from crackvision.schema.result import Result
from crackvision.schema.settings import Settings
from crackvision.structural import Readings, summarize


def assess_measured(measured: Result, framing: Framing, settings: Settings) -> Assessed:
    """Run the structural methods on a result's cracks, defects and doubts. No pixels are needed."""
    member = member_of(settings)
    return assess_damage(
        measured.cracks,
        measured.defects,
        measured.pattern,
        framing,
        member,
        axis_deg=axis_of(member, settings),
        given=Readings(state=settings.crack_state, cause=settings.cause, observations=settings.observations),
        is_drawing=measured.image.kind == "drawing",
        doubts=measured.doubts,
    )


def conclude(measured: Result, framing: Framing, settings: Settings) -> Result:
    """Return a copy of the result with its assessments, summary and finding, and with their messages added."""
    assessed = assess_measured(measured, framing, settings)
    appearance = appearance_of(measured.cracks, measured.defects, measured.damage, assessed.doubts)
    result = measured.model_copy(
        update={
            "assessments": assessed.assessments,
            "summary": summarize(assessed.assessments, appearance),
            "evidence": assessed.evidence,
            "doubts": assessed.doubts,
        }
    )
    result = result.model_copy(update={"finding": finding(result), "wanted_close_up": wanted_close_up(result)})
    return with_messages(result, [*(doubt.message for doubt in result.doubts), *assessed.warnings])


def with_messages(result: Result, added: Sequence[Message | str]) -> Result:
    """Return a copy of the result with further messages, which its `warnings` word for the terminal."""
    messages = [*result.messages, *(Sentence(each) if isinstance(each, str) else each for each in added)]
    return result.model_copy(update={"messages": messages, "warnings": texts(messages)})
