"""A picture's prompts as the page's to-do list, each with the clicks that mend it."""

import math
from collections.abc import Collection
from typing import Any

from crackvision.messages import Message, Prompt, corrections, coverage, lines, picture, scale, service, shear, verdict
from crackvision.reporting.prompts import messages_of, open_prompts, prompt_key
from crackvision.schema.result import Result
from crackvision.units import UnitSystem

Mend = dict[str, Any]
"""A `label`, and one of `edits` to add, an edit's index to `revert`, `changes` of settings, a `tool` or a `tab`."""

_WAYS: list[tuple[Mend, tuple[type[Prompt], ...]]] = [
    ({"label": "Add a close-up", "tool": "closeUp"}, (picture.MoveCloser,)),
    (
        {"label": "Enter a gauge reading", "tool": "gauge"},
        (corrections.GaugeWidestPlace, picture.UseGauge, picture.MoveCloser),
    ),
    ({"label": "Trace it", "tool": "trace"}, (corrections.ReadingWithoutCrack, lines.EdgeLeftOut)),
    ({"label": "Draw it", "tool": "defect"}, (coverage.DrawCloseUpsDefect,)),
    ({"label": "Place it", "tool": "closeUp"}, (coverage.PlaceCloseUp, coverage.PlaceByMorePairs)),
    (
        {"label": "Set the scale", "tool": "scale"},
        (
            coverage.CheckScaleAndOutline,
            coverage.CheckScaleThenOutline,
            picture.ImplausibleWidth,
            picture.ImproveScale,
            scale.GiveMarkerSize,
            scale.LevelTheMarker,
            scale.NoRulerFound,
            scale.UnusableLaserRange,
            service.CheckSpacing,
        ),
    ),
    (
        {"label": "Outline the member", "tool": "outline"},
        (
            corrections.TracedOutsideRegion,
            coverage.CheckScaleAndOutline,
            coverage.CheckScaleThenOutline,
            coverage.OutlineToTheJoint,
            lines.EdgeLeftOut,
        ),
    ),
    (
        {"label": "Mark the crack", "tab": "Cracks"},
        (coverage.PhotographWholeDepth, service.CheckSpacing, shear.CheckLoadCausedIt),
    ),
    ({"label": "Check the member", "tab": "Member"}, (shear.CheckShearSpan, shear.CheckTies)),
    ({"label": "It is a photograph", "changes": {"kind": "photo"}}, (picture.ReadAsDrawing,)),
]
"""Each place on the page where something is answered, with the prompts that lead to it."""


def todo_display(result: Result, dismissed: Collection[str], units: UnitSystem) -> dict[str, list[dict[str, Any]]]:
    """Return the picture's open prompts as `todo`, and those whose keys are in `dismissed` under that name."""
    prompts = [
        {
            "key": prompt_key(prompt),
            "code": prompt.code,
            "text": prompt.text("page", units),
            "point": getattr(prompt, "point", None),
            "mends": [*_corrections(prompt, result), *(way for way, asking in _WAYS if isinstance(prompt, asking))],
        }
        for prompt in open_prompts(messages_of(result))
    ]
    return {
        "todo": [prompt for prompt in prompts if prompt["key"] not in dismissed],
        "dismissed": [prompt for prompt in prompts if prompt["key"] in dismissed],
    }


def _corrections(prompt: Message, result: Result) -> list[Mend]:
    """Return the corrections that settle a prompt outright."""
    match prompt:
        case corrections.UnmatchedCorrection() | corrections.SplitAtTip() | corrections.UnusedReading():
            is_own = prompt.index < len(result.provenance.settings["edits"])  # and not a close-up's
            return [{"label": "Take it back", "revert": prompt.index}] if is_own else []
        case corrections.CracksInDrawnSpall():
            edges = [crack for crack in result.cracks if crack.id in prompt.crack_ids]
            removals = [{"action": "remove", "points": crack.points} for crack in edges]
            return [{"label": "Remove it" if len(edges) == 1 else "Remove them", "edits": removals}]
        case lines.CheckLine(point=place) if result.ignored:
            line = min(result.ignored, key=lambda line: min(math.dist(point, place) for point in line.points))
            answers = {"It is a crack": "restore", "It is not": "remove"}
            return [{"label": text, "edits": [{"action": answers[text], "points": line.points}]} for text in answers]
        case verdict.IsCoreCrushed():
            seen = result.provenance.settings["observations"]
            answers = {"Core is crushed": "core_damage", "Bars are buckled": "buckled_bars", "Neither": "core_intact"}
            return [{"label": text, "changes": {"observations": [*seen, answers[text]]}} for text in answers]
    return []
