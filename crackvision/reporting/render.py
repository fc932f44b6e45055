"""A document as HTML, which holds all that it shows and so opens offline, or as PDF.

Typst typesets the PDF: it shapes every script and orders right-to-left text. The text reaches its template as JSON
data, so nothing that a user wrote is ever read as markup.
"""

import base64
import json
import re
import shutil
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from crackvision import __version__
from crackvision.errors import OutputError
from crackvision.files import write_bytes, write_text
from crackvision.reporting.display import on_paper, printable, signs_in_place
from crackvision.reporting.document import FOOTER, Document, Figure
from crackvision.reporting.style import BADGES, FONT_FILES, font_folder

_FOLDER = Path(__file__).parent / "templates"
_TEMPLATE = _FOLDER / "document.typ"
_CONSTANTS = {"version": __version__, "badges": BADGES, "footer": FOOTER}
_BEYOND_DEJAVU = re.compile("[^\x00-\u04ff\u2000-\u22ff]")


@cache
def environment() -> Environment:
    made = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: signs_in_place(printable(value)) if type(value) is str else value,
    )
    made.globals |= _CONSTANTS
    made.filters |= {"kind": lambda block: type(block).__name__, "address": _address}
    return made


def data_url(content: bytes, mime: str) -> str:
    return f"data:{mime};base64,{base64.b64encode(content).decode()}"


def _address(figure: Figure) -> str:
    return data_url(figure.content, "image/svg+xml" if figure.format == "svg" else f"image/{figure.format}")


def write_html(document: Document, path: Path) -> None:
    write_text(path, environment().get_template("document.html").render(document=document))


def write_pdf(document: Document, path: Path) -> None:
    import typst

    try:
        with TemporaryDirectory(prefix="crackvision-", ignore_cleanup_errors=True) as scratch:
            content = _typeset(document, Path(scratch))
    except OSError as error:
        raise OutputError(f"{path}: cannot be made ({error.strerror}). Free space in the temporary folder.") from error
    except typst.TypstError as error:
        raise OutputError(f"{path}: cannot be typeset ({error}). Use the HTML report instead.") from error
    write_bytes(path, content)


def _typeset(document: Document, scratch: Path) -> bytes:
    import typst

    figures: list[Figure] = []
    data = json.dumps(_plain(document, figures) | _CONSTANTS, ensure_ascii=False)
    (scratch / "document.json").write_text(data, encoding="utf-8")
    for number, figure in enumerate(figures):
        (scratch / f"{number}.{figure.format}").write_bytes(figure.content)
    # matplotlib's folder also holds a font of placeholders, which would stand in for every other script.
    for file in (_TEMPLATE, *(font_folder() / name for name in FONT_FILES.values())):
        shutil.copyfile(file, scratch / file.name)
    fonts = typst.Fonts(bool(_BEYOND_DEJAVU.search(data)), False, [str(scratch)])
    return typst.compile(str(scratch / _TEMPLATE.name), font_paths=fonts)


def _plain(value: Any, figures: list[Figure]) -> Any:
    """Return the value for JSON. Each figure is appended to `figures` and named by its place there."""
    if isinstance(value, Figure):
        figures.append(value)
        return {
            "file": f"{len(figures) - 1}.{value.format}",
            "caption": on_paper(value.caption),
            "number": value.number,
        }
    if is_dataclass(value):
        parts = {field.name: _plain(getattr(value, field.name), figures) for field in fields(value)}
        return parts | {"kind": type(value).__name__}
    if isinstance(value, Mapping):
        return {_plain(key, figures): _plain(item, figures) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, figures) for item in value]
    return on_paper(value) if isinstance(value, str) else value
