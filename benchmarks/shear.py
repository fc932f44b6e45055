"""The shear method on VCMED: accuracy, held-out coverage, the cause of the slender beams' error, and speed.

python -m benchmarks.shear accuracy [-o docs/images]
python -m benchmarks.shear speed
python -m benchmarks.shear refit     (after a change to the model or the data; rewrites the shipped intervals)
"""

import json
import random
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path
from statistics import fmean, median

import click

from crackvision.files import write_bytes, write_text
from crackvision.reporting.structural import figures
from crackvision.reporting.style import BLUE, GREY, ORANGE, encode, new_figure
from crackvision.structural import Member, Readings, parse_member
from crackvision.structural.method import Notes
from crackvision.structural.methods.shear_capacity import earliest_width_mm, shear_capacity
from crackvision.structural.shear.intervals import GROUPS, TABLE, band
from crackvision.structural.shear.response import USUAL_ANGLE_DEG, response, shear_depth_mm, web_of
from crackvision.structural.vcmed.validation import (
    Prediction,
    accuracy,
    coverage_pct,
    fit_bands,
    held_out_interval,
    predictions,
)


def grouped(chosen: list[Prediction], name_of: Callable[[Prediction], str]) -> dict[str, list[Prediction]]:
    return {name: [p for p in chosen if name_of(p) == name] for name in sorted(set(map(name_of, chosen)))}


def print_table(header: str, rows: Iterator[list[object]]) -> None:
    print(f"\n| {header} |\n|{'---|' * (header.count('|') + 1)}")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |")


def accuracy_rows(groups: dict[str, list[Prediction]]) -> Iterator[list[object]]:
    for name, chosen in groups.items():
        found = accuracy(chosen)
        covered = (coverage_pct(chosen, whole_programme=whole) for whole in (False, True))
        width = fmean(high - low for low, high in filter(None, map(held_out_interval, chosen)))
        figures_ = f"{found['mean_ratio']:.2f}", f"{found['cov_pct']:.1f} %", f"{found['mean_error']:.1f}"
        yield [name, len(chosen), *figures_, *("–" if c is None else f"{c:.0f} %" for c in covered), f"{width:.0f}"]


def slender_rows() -> Iterator[list[object]]:
    """Median model over test, for the stress at a measured width and for the stress at failure."""
    published, corrected = (
        grouped([p for p in predictions(as_published=each) if p.group == "slender"], lambda p: p.specimen.source)
        for each in (True, False)
    )
    for source, chosen in published.items():
        at_width, peak, at_yield = [], [], []
        for p in (p for p in chosen if p.specimen.failure_n):
            member, angle = p.specimen.member, p.angle_deg or USUAL_ANGLE_DEG
            tested = (p.specimen.failure_n or 0) / ((member.width_mm or 0) * shear_depth_mm(member))
            curve = response(member, angle, as_published=True)
            at_width.append(curve.stress_mpa(p.width_mm) / (tested * p.trial.measured_pct / 100))
            peak.append(curve.peak_mpa / tested)
            at_yield.append(response(member, angle).peak_mpa / tested)
        biases = (f"{accuracy(each)['bias']:+.0f}" for each in (chosen, corrected[source]))
        yield [source, len(chosen), *(f"{median(each):.2f}" for each in (at_width, peak, at_yield)), *biases]


def failure_width_rows() -> Iterator[list[object]]:
    """Each specimen's last reading at 90 % of its failure load or more, against the predicted width at failure."""
    for group, name in GROUPS.items():
        last = {p.specimen.name: p for p in predictions() if p.group == group and p.trial.measured_pct >= 90}
        curves = [(p.width_mm, response(p.specimen.member, p.angle_deg or USUAL_ANGLE_DEG)) for p in last.values()]
        predicted = median(width / curve.failure_width_mm for width, curve in curves)
        low = median(width / earliest_width_mm(curve, band(group), 0) for width, curve in curves)
        yield [name.capitalize(), len(curves), f"{predicted:.2f}", f"{low:.2f}"]


def plot(path: Path) -> None:
    panels = {f"{name.capitalize()}": (key, predictions()) for key, name in GROUPS.items()}
    panels["Slender beams, as published"] = ("slender", predictions(as_published=True))
    canvas = new_figure(7.5, 5.0)
    for axes, (title, (group, found)) in zip(canvas.subplots(2, 3).flat, panels.items(), strict=True):
        if "published" not in title:
            low, high = zip(*map(band(group).around, range(101)), strict=True)
            axes.fill_between(range(101), low, high, color=BLUE, alpha=0.1, lw=0, label="90 % interval")
        axes.plot([0, 100], [0, 100], color=GREY, linewidth=0.8)
        for measured, colour, name in (
            (False, GREY, "Angle assumed"),
            (True, ORANGE, "Angle measured"),
        ):
            trials = [p.trial for p in found if p.group == group and (p.angle_deg is not None) == measured]
            points = [t.predicted_pct for t in trials], [t.measured_pct for t in trials]
            axes.plot(*points, ".", color=colour, markersize=3, label=name, clip_on=False)
        axes.set(xlim=(0, 100), ylim=(0, 100))
        axes.set_title(title, fontsize=9)
        figures.style(
            axes, "Predicted load (%)", "Measured load (%)", legend="lower right" if group == "panel" else None
        )
    write_bytes(path, encode(canvas, "png"))


def random_member(rng: random.Random) -> Member:
    """Any beam that a member file may describe within the method's range, and some beyond it."""

    def bars(least_pct: float, most_pct: float, largest_mm: float) -> dict[str, str]:
        ratio = least_pct * (most_pct / least_pct) ** rng.random()
        diameter, strength = rng.uniform(6, largest_mm), rng.uniform(240, 700)
        return {
            "ratio": f"{ratio:.4f} %",
            "bar_diameter": f"{diameter:.1f} mm",
            "yield_strength": f"{strength:.0f} MPa",
        }

    depth = rng.uniform(300, 2500)
    sizes = {"width": rng.uniform(150, 1200), "depth": depth, "effective_depth": depth * rng.uniform(0.8, 0.95)}
    sizes["shear_span"] = sizes["effective_depth"] * rng.uniform(0.8, 5)
    content = {
        "kind": rng.choice(["beam", "inverted_tee"]),
        "geometry": {key: f"{size:.0f} mm" for key, size in sizes.items()},
        "concrete": {"strength": f"{rng.uniform(15, 110):.1f} MPa", "aggregate_size": f"{rng.uniform(8, 40):.0f} mm"},
        "longitudinal": bars(0.3, 8, 45),
        "transverse": bars(0.05, 2, 22),
        "skin": bars(0.05, 1, 22) if rng.random() < 0.6 else {},
    }
    return parse_member(content)


@click.group()
def main() -> None:
    pass


@main.command("accuracy")
@click.option("-o", "--output", type=click.Path(file_okay=False, path_type=Path), help="A folder for the plot.")
def accuracy_command(output: Path | None) -> None:
    def category(p: Prediction) -> str:
        return f"Category {p.specimen.category}, angle {'assumed' if p.angle_deg is None else 'measured'}"

    in_range = [p for p in predictions() if p.in_range]
    groups = grouped(in_range, category) | grouped(list(predictions()), lambda p: GROUPS[p.group].capitalize())
    groups |= grouped(in_range, lambda p: f"Programme {p.specimen.source}")
    header = "Stages | n | Mean | CoV | Mean error | Covered, specimen held out | Programme held out | Interval width"
    print_table(header, accuracy_rows(groups))
    header = "Slender beams | n | Stress at the width | Peak | Stirrup yield | Bias, published | Bias, corrected"
    print_table(header, slender_rows())
    for name, published in (("published", True), ("corrected", False)):
        chosen = [p for p in predictions(as_published=published) if p.group == "slender"]
        unsafe = 100 * fmean(p.trial.measured_pct - p.trial.predicted_pct > 10 for p in chosen)
        print(
            f"\nSlender, {name}: mean error {accuracy(chosen)['mean_error']:.1f}; over 10 points unsafe {unsafe:.0f} %"
        )
    print_table("Member | Specimens | Last width over predicted | Over its low end", failure_width_rows())
    if output:
        plot(output / "shear-validation.png")


@main.command()
@click.option("--members", default=500)
def speed(members: int) -> None:
    """Uncached assessments of seeded random members; the baseline solves the same curves without continuation."""
    rng = random.Random(0)
    cases = [(random_member(rng), rng.uniform(0.05, 4), rng.uniform(20, 50)) for _ in range(members)]
    for name, known in (("Angle known", True), ("Angle bracketed", False)):
        times = []
        for member, width, angle in cases:
            response.cache_clear()
            start = time.process_time()
            result = shear_capacity(
                member, Readings.from_gauge(width_mm=width, angle_deg=angle if known else None), Notes()
            )
            times.append(1000 * (time.process_time() - start))
            for curve in result["curves"]:
                if any(later < earlier for earlier, later in pairwise(curve["curve_shear_stress_mpa"])):
                    raise click.ClickException(f"Capacity rises with width for {member}")
        print(f"{name}: median {median(times):.1f} ms, slowest {max(times):.1f} ms of CPU; all {members} converged")
    spent = [0.0, 0.0]
    for member, _, angle in cases[:50]:
        response.cache_clear()
        start = time.process_time()
        curve = response(member, angle)
        middle = time.process_time()
        web, spacing = web_of(member, angle)
        for width in curve.widths_mm:
            web.solve(width / spacing)
        spent = [spent[0] + middle - start, spent[1] + time.process_time() - middle]
    print(f"A curve takes {spent[0] / spent[1]:.2f} of the time of bracketing each of its points afresh")


@main.command()
def refit() -> None:
    lines = (f" {json.dumps(group)}: {json.dumps(asdict(fitted))}" for group, fitted in fit_bands().items())
    write_text(TABLE, "{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
