"""A result's main finding in a sentence or two."""

from crackvision.schema.result import Result
from crackvision.structural import headline
from crackvision.units import UnitSystem, format_width

DOUBTS = {
    "uncounted": "a long dark line was not counted",
    "fragments": "most of them may be surface texture",
    "edge": "crack {id} may be an edge or a shadow",
    "coloured": "crack {id} may be a pen line",
    "ruled": "crack {id} may be a joint or a drawn line",
    "bulge": "the widest place of crack {id} may be a hole or a chip",
    "stout": "crack {id} may be a hole or a chip",
    "short": "crack {id} may be too short to be a shear crack",
}


def finding(result: Result, units: UnitSystem = "si") -> str:
    """The structural verdict, if there is one, then what was seen, and the first doubt about it."""
    seen = _seen(result, units)
    verdict = headline(result.assessments, units=units)
    text = f"{verdict.rstrip('.')}; {seen}." if verdict else f"{seen[0].upper()}{seen[1:]}."
    if not result.doubts:
        return text
    doubt = result.doubts[0]
    return f"{text} Check the overlay: {DOUBTS.get(doubt.cause, doubt.cause).format(id=doubt.crack_id)}."


def _seen(result: Result, units: UnitSystem) -> str:
    pattern, quality = result.pattern, result.quality
    if not result.cracks:
        if quality.smallest_width_mm is not None:
            return (
                f"no cracks found, but one finer than {format_width(quality.smallest_width_mm, units)} would not show"
            )
        if quality.smallest_width_px is not None:
            return f"no cracks found, but one finer than {quality.smallest_width_px:.1f} px would not show"
        return "no cracks found"

    count = "1 crack" if len(result.cracks) == 1 else f"{len(result.cracks):,} cracks"
    if pattern.max_width_mm is not None:
        return f"{count} found, up to {format_width(pattern.max_width_mm, units)} wide"
    if pattern.max_width_px is not None:
        return f"{count} found, up to {pattern.max_width_px:.1f} px wide; a scale would give the damage level"
    if result.damage.label is not None and result.damage.in_domain:
        return f"{count} found, in a pattern classed as {result.damage.label}"
    return f"{count} found, with no measurable width"
