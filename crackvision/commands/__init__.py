"""The command line. Each command is `command` in its own module, imported only when it runs."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import click

from crackvision import __version__
from crackvision.errors import CrackvisionError, is_out_of_memory

_COMMANDS = {
    "analyze": "Find, measure and assess the cracks in one picture.",
    "batch": "Analyse a folder of pictures; resumes where it stopped.",
    "serve": "Open the web page.",
    "assess": "Assess a member from gauge readings.",
    "compare": "Show crack growth between dated pictures of one face.",
    "marker": "Write a printable scale marker.",
    "field-aid": "Write a member's printable shear chart and table.",
    "database": "Search the shear tests behind the intervals.",
    "building": "Assess a low-rise building from its columns' damage.",
    "train": "Fit a damage classifier to labelled pictures.",
    "train-detector": "Train or fine-tune the crack detector.",
    "train-scene": "Fine-tune the scene model on outlines of spalls and bars.",
    "evaluate": "Score a crack detector or a scene model on labelled pictures.",
    "simulate": "Run OpenSees studies of a column or a frame.",
}

_NOT_PATHS = ("--exclude", "--title")
_OUT_OF_MEMORY = (
    "The computer ran out of memory. Close other programs and run the command again, or use a smaller picture."
)


def expand_wildcards(arguments: Sequence[str]) -> list[str]:
    """Expand wildcards as a Unix shell does and Windows does not. Quotes are lost by then."""
    import glob

    expanded = []
    for before, argument in zip(["", *arguments], arguments, strict=False):
        if before in _NOT_PATHS or argument.partition("=")[0] in _NOT_PATHS:
            expanded.append(argument)
        else:
            path = os.path.expandvars(os.path.expanduser(argument))  # noqa: PTH111 (it need not be a path)
            expanded += sorted(glob.glob(path, recursive=True)) or [path]  # noqa: PTH207
    return expanded


class _Refusal(click.ClickException):
    exit_code = 2


class _LazyGroup(click.Group):
    def main(self, args: Sequence[str] | None = None, *others: Any, **options: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
                stream.reconfigure(errors="backslashreplace")  # a code page lacks most letters
        if args is None and os.name == "nt":
            args = expand_wildcards(sys.argv[1:])
        options["windows_expand_args"] = False
        return super().main(args, *others, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return import_module(f"{__name__}.{cmd_name.replace('-', '_')}").command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except CrackvisionError as error:
            raise _Refusal(str(error)) from error
        except Exception as error:
            if is_out_of_memory(error):
                raise _Refusal(_OUT_OF_MEMORY) from error
            raise


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="crackvision")
def main() -> None:
    """Assess cracked reinforced concrete from photographs or gauge readings."""
