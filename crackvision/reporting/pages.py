"""HTML pages that hold everything they show, so they open offline and can be sent as one file."""

import base64
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from crackvision import __version__
from crackvision.files import write_text
from crackvision.reporting.display import printable
from crackvision.reporting.document import Document, Figure
from crackvision.reporting.style import BADGES

TEMPLATES = Path(__file__).parent / "templates"


@cache
def environment() -> Environment:
    made = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    made.globals |= {"version": __version__, "badges": BADGES}
    made.filters |= {"kind": lambda block: type(block).__name__, "address": _address}
    return made


def data_url(content: bytes, mime: str) -> str:
    return f"data:{mime};base64,{base64.b64encode(content).decode()}"


def _address(figure: Figure) -> str:
    return data_url(figure.content, "image/svg+xml" if figure.format == "svg" else f"image/{figure.format}")


def write_html(document: Document, path: Path) -> None:
    write_text(path, environment().get_template("document.html").render(document=document))
