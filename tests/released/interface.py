"""The public interface as sets of lines. Run as a script on a release, it prints that release's frozen fixture."""

import inspect
import json
import re
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import click
from click.testing import CliRunner

import crackvision
from crackvision.commands import main
from crackvision.web.app import create_app

ROOT = Path(crackvision.__file__).parents[1]
PRINTED = {
    "analyze beam": "analyze sample_images/bent_cap.jpg --marker-size 150mm --member examples/bent_cap.toml -o OUT"
    " --model models/walls.model",  # the first release's only model; with another, `damage.estimate` is null
    "assess beam": "assess --member examples/bent_cap.toml --width 0.05in --angle 40",
    "assess column": "assess --member examples/column.toml --width 1mm --angle 90 --total-width 3mm --spacing 150mm",
    "assess hinge": "assess --member examples/beam.toml --width 1mm --angle 90 --spacing 150mm",
    "building": "building examples/building.toml",
    "database": "database DS3-42-1.85-03",
}
_FREE_FORM = ("provenance.settings.member", "member")  # the user's own file


def flags(command=main, name="crackvision"):
    context = click.Context(command)
    for parameter in command.params:
        for flag in parameter.opts + parameter.secondary_opts if isinstance(parameter, click.Option) else ():
            yield f"{name} {flag}"
            yield from (f"{name} {flag} {choice}" for choice in getattr(parameter.type, "choices", ()))
    for child in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield f"{name} {child}"
        yield from flags(command.get_command(context, child), f"{name} {child}")


def routes():
    with tempfile.TemporaryDirectory() as folder:
        paths = create_app(Path(folder)).openapi()["paths"]
    for path, methods in paths.items():
        if not re.search("/tiles/|/charts/|/samples/", path):  # the page's own
            yield from (f"{method.upper()} {re.sub('{[^}]*}', '{}', path)}" for method in methods)


def python_names():
    for module in map(
        import_module, ("crackvision", "crackvision.structural", "crackvision.structural.damage_indices")
    ):
        defined = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        for name in getattr(module, "__all__", [name for name in defined if name[0] != "_"]):
            yield from _described(f"{module.__name__}.{name}", getattr(module, name))


def _described(name, value):
    """A positional argument must keep its place, and an optional one must stay optional."""
    yield name
    if inspect.isclass(value):
        for method in (method for method in vars(value) if method[0] != "_"):
            if inspect.isroutine(getattr(value, method)):
                yield from _described(f"{name}.{method}", getattr(value, method))
    if inspect.isroutine(value) or hasattr(value, "__dataclass_fields__"):
        for place, parameter in enumerate(inspect.signature(value).parameters.values()):
            yield f"{name}({parameter.name})"
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                yield f"{name}({parameter.name} at {place})"
            if parameter.default is not parameter.empty:
                yield f"{name}({parameter.name} optional)"


def json_keys():
    for name, line in PRINTED.items():
        with tempfile.TemporaryDirectory() as folder:
            words = [folder if word == "OUT" else str(ROOT / word) if "/" in word else word for word in line.split()]
            printed = CliRunner().invoke(main, [*words, "--json"], catch_exceptions=False).stdout
        yield from (f"{name}: {path}" for path in _paths(json.loads(printed), ""))


def _paths(value, path):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, path)
    elif isinstance(value, dict) and path not in _FREE_FORM:
        for key, item in value.items():
            yield (inner := f"{path}.{key}".lstrip("."))
            yield from _paths(item, inner)


PARTS = {"flags": flags, "routes": routes, "python": python_names, "json": json_keys}

if __name__ == "__main__":
    json.dump({part: sorted(set(lines())) for part, lines in PARTS.items()}, sys.stdout, indent=1)
