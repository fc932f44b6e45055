"""What matplotlib would add to a batch if it drew the overview's three plots, in place of reporting/plots.py.

    python benchmarks/plots.py [FOLDER] [--every N]

Times are processor seconds. The figure is as plain as matplotlib allows, with no layout engine and no file.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

from crackvision.pipeline import run
from crackvision.reporting.folder import write_result
from crackvision.reporting.plots import pattern_plots
from crackvision.schema.result import Result
from crackvision.schema.settings import Settings

TUNNEL = Path(__file__).resolve().parents[2] / "shared/data/photos/validate/tunnel"


def with_matplotlib(result: Result) -> None:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    if (fractal := result.fractal) is None:
        return
    figure, rose = Figure((3, 6.9), dpi=160), result.pattern.rose
    axes = figure.add_subplot(311, projection="polar", title="Orientation", thetamax=180)
    axes.bar(np.linspace(0, np.pi, len(rose), endpoint=False), np.sqrt(rose), np.pi / len(rose), align="edge")
    axes = figure.add_subplot(312, title="Box counting", xlabel="Box size", ylabel="Boxes")
    axes.plot(np.log10(fractal.box_sizes), np.log10(fractal.box_counts), "o-")
    figure.add_subplot(313, title="Spectrum", xlabel="α", ylabel="f(α)").plot(fractal.alpha, fractal.f_alpha, "o-")
    FigureCanvasAgg(figure).draw()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=TUNNEL)
    parser.add_argument("--every", type=int, default=1, help="Take every Nth picture.")
    arguments = parser.parse_args()
    photos = sorted(path for path in arguments.folder.iterdir() if path.suffix in (".jpg", ".png"))[:: arguments.every]
    costs = np.zeros(3)
    for photo in photos:
        with tempfile.TemporaryDirectory() as scratch:
            moments = [time.process_time()]
            write_result(analysis := run(photo, Settings()), Path(scratch))
            moments.append(time.process_time())
        for plot in pattern_plots(analysis.result).values():
            plot.pixels(1.6)
        moments.append(time.process_time())
        with_matplotlib(analysis.result)
        costs += np.diff([*moments, time.process_time()])
    batch, kit, library = costs
    print(f"{len(photos)} pictures take {batch:.1f} s, of which the plots take {kit:.2f} s.")
    print(f"matplotlib takes {library:.2f} s, which would add {100 * (library - kit) / batch:.0f} %.")


if __name__ == "__main__":
    main()
