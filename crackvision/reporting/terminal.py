"""The short summary that `crackvision analyze` prints."""

import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from crackvision.reporting import findings
from crackvision.reporting.display import printable
from crackvision.reporting.structural.cards import cards
from crackvision.schema.result import Result

_WIDEST = 110


def print_summary(result: Result, *, units: str = "si", files: Sequence[Path] = ()) -> None:
    """The finding first, then what it rests on, the warnings, and where `files` were written."""
    facts = findings.estimates(cards(result.assessments, units)) + findings.measurements(result, units)
    if result.fractal is not None:
        facts.append(("Fractal dimension", f"{result.fractal.box_dimension:.2f} (R² {result.fractal.r_squared:.3f})"))
    if damage := findings.damage_class(result):
        facts.append(("Pattern class", damage))
    if corrections := findings.corrections(result):
        facts.append(("Corrections", corrections))

    _say(findings.finding_of(result, units), bold=True)
    click.echo()
    indent = max(len(label) for label, _ in facts) + 4
    for label, text in facts:
        _say(text, lead=f"  {label}".ljust(indent))
    remarks = [("Warning: ", text, "yellow") for text in findings.cautions(result)]
    remarks += [("Note: ", text, "reset") for text in (*(result.summary.get("disagreements") or ()), *_hints(result))]
    if remarks:
        click.echo()
    for lead, text, colour in remarks:
        _say(text, lead=lead, fg=colour)
    if files:
        click.echo()
        click.echo(_safe(f"Written to {files[0].parent}"))  # unwrapped, so that it can be copied
        _say(", ".join(file.name for file in files), lead="  ")


def _hints(result: Result) -> Iterator[str]:
    """What the user could add to learn more."""
    if not result.cracks or result.image.kind == "drawing":
        return
    if result.scale is None:
        yield "Give a scale with --mm-per-px, --scale, --marker-size or --corners."
    elif not result.provenance.settings.get("member"):
        yield "A member file (--member) would add the residual capacity and the drift."


def _say(text: str, *, lead: str = "", **style: Any) -> None:
    width = max(len(lead) + 30, min(shutil.get_terminal_size((_WIDEST, 24)).columns - 1, _WIDEST))
    lines = textwrap.fill(text, width, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False)
    click.secho(_safe(lines), **style)


def _safe(text: str) -> str:
    """Redirected output on Windows has a narrow code page."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, errors="replace").decode(encoding)
