"""crackvision serve"""

from pathlib import Path

import click

from crackvision.commands._options import cover_option


@click.command()
@click.argument("folder", metavar="[DIR]", default="inspection", type=click.Path(path_type=Path))
@click.option("--port", type=click.IntRange(0, 65535), help="By default the first free one from 8000.")
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="0.0.0.0 lets a phone in the same network connect, with an access token.",
)
@click.option("--browser/--no-browser", default=True, help="Open the page in the browser (the default).")
@cover_option
def command(folder: Path, port: int | None, host: str, browser: bool, cover: Path | None) -> None:
    """Open the web page on DIR: a batch's output, or a new folder for uploads (by default ./inspection)."""
    from crackvision.web.server import serve

    serve(folder, host=host, port=port, open_page=browser, cover=cover)
