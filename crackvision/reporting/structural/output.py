"""A result as JSON, or in whichever file format its name asks for."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from crackvision.errors import InputError
from crackvision.files import write_bytes
from crackvision.reporting import document as blocks
from crackvision.tables import write_csv, write_xlsx

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Sheet = tuple[Sequence[str], Sequence[Sequence[Any]]]


def print_json(value: Mapping[str, Any]) -> None:
    click.echo(json.dumps({"schema_version": 1, **value}, indent=1, allow_nan=False))


def save(
    path: Path,
    *,
    inputs: Iterable[Path | None] = (),
    document: Callable[[], blocks.Document] | None = None,
    figure: Callable[[], "Figure"] | None = None,
    sheet: Callable[[], Sheet] | None = None,
) -> None:
    """Write the form that the suffix names, and say so on standard error. It never replaces one of `inputs`."""
    if path.exists() and any(source and path.samefile(source) for source in inputs):
        raise InputError(f"{path}: this is one of the inputs. Choose another name for the output.")
    suffix = path.suffix.casefold()
    if document and suffix == ".pdf":
        from crackvision.reporting.render import write_pdf

        write_pdf(document(), path)
    elif document and suffix == ".html":
        from crackvision.reporting.render import write_html

        write_html(document(), path)
    elif figure and suffix in (".png", ".svg"):
        from crackvision.reporting.style import encode

        write_bytes(path, encode(figure(), suffix[1:]))
    elif sheet and suffix == ".csv":
        write_csv(path, *sheet())
    elif sheet and suffix == ".xlsx":
        write_xlsx(path, {"crackvision": sheet()})
    else:
        forms = ((document, ".pdf, .html"), (figure, ".png, .svg"), (sheet, ".csv, .xlsx"))
        endings = ", ".join(names for form, names in forms if form)
        raise InputError(f"{path}: the name does not say which format to write. End it with one of: {endings}.")
    click.echo(f"Written to {click.format_filename(path)}", err=True)
