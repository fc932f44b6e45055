"""Predicted against measured drift capacity of the ACI 369 rectangular columns.

python -m benchmarks.column_drift ../shared/data/aci369_rectangular_columns.csv [-o docs/images]
"""

import csv
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import correlation, fmean, quantiles, stdev

import click

from crackvision.files import write_bytes
from crackvision.reporting.structural import figures
from crackvision.reporting.style import BLUE, GREY, encode, new_figure
from crackvision.structural.member import Bars, Member
from crackvision.structural.methods.column_capacity import HIGH_STRENGTH_MPA, intact_backbone
from crackvision.structural.section import MODE_NAMES, shear_failure_drift, strengths
from crackvision.units import MM_PER_INCH, MPA_PER_PSI, N_PER_POUND


@dataclass(frozen=True)
class ColumnTest:
    author: str
    member: Member
    measured_pct: float  # drift at which the lateral strength fell to 80 %
    measured_n: float
    listed_flexural_n: float  # the database's own Vp
    listed_strength_ratio: float  # and its Vp / Vo
    is_plain: bool  # unspliced, and pushed in one direction

    @property
    def mode(self) -> str:
        return intact_backbone(self.member).mode

    @property
    def predicted_pct(self) -> float:
        backbone = intact_backbone(self.member)
        return 100 * backbone.capacity_mm / backbone.length_mm

    @property
    def ratio(self) -> float:
        return self.measured_pct / self.predicted_pct


def _test(row: dict[str, str]) -> ColumnTest:
    def mm(heading: str) -> float:
        return float(row[f"{heading} [in.]"]) * MM_PER_INCH

    def mpa(heading: str) -> float:
        return float(row[f"{heading} [psi]"]) * MPA_PER_PSI

    def newtons(heading: str) -> float:
        return float(row[f"{heading} [kips]"]) * 1000 * N_PER_POUND

    ties = float(row["pv (trans. reinf. ratio)"]), mm("Trans. bar dia."), mpa("fy (trans. reinf.)")
    member = Member(
        kind="column",
        width_mm=mm("Section width (b)"),
        depth_mm=mm("Section depth (h)"),
        effective_depth_mm=mm("d1"),
        shear_span_mm=mm("a"),
        cover_mm=mm("Clear Cover cc"),
        concrete_mpa=mpa("f'c"),
        longitudinal=Bars(float(row["pL (longi. reinf.)"]), mm("Bar dia."), mpa("fy (longi. reinf.)")),
        transverse=Bars(*ties, mm("Spacing of trans. reinf. (s)")),
        axial_ratio=float(row["Axial load ratio"]),
    )
    return ColumnTest(
        row["First Author"],
        member,
        float(row["Drift ratio at 0.8Vmax1 [%]"]),
        newtons("Maximum lateral load (primary) (Vmax1)"),
        newtons("Vp1 (primary)"),
        float(row["Vp1/Vo1"]),
        row["Spliced longi. bars"] == "0" and row["Number of loading directions"] == "1",
    )


def read_tests(path: Path) -> list[ColumnTest]:
    """The columns that were pushed until they lost a fifth of their strength."""
    with path.open(encoding="utf-8", errors="replace", newline="") as stream:
        return [test for test in map(_test, list(csv.DictReader(stream))[2:]) if test.measured_pct > 0]


def by_mode(tests: list[ColumnTest]) -> dict[str, list[ColumnTest]]:
    """Those within the method's range, by the failure mode that it predicts."""
    chosen = [test for test in tests if test.is_plain and 0 <= (test.member.axial_ratio or 0) <= 0.6]
    return {mode: [test for test in chosen if test.mode == mode] for mode in MODE_NAMES}


def scatter(tests: list[ColumnTest]) -> tuple[float, float]:
    """The 5th and 95th percentiles of measured over predicted drift."""
    cuts = quantiles([test.ratio for test in tests], n=20)
    return round(cuts[0], 2), round(cuts[-1], 2)


def held_out_coverage_pct(tests: list[ColumnTest]) -> float:
    bands = {author: scatter([t for t in tests if t.author != author]) for author in {t.author for t in tests}}
    return 100 * fmean(bands[test.author][0] <= test.ratio <= bands[test.author][1] for test in tests)


def equation_5_ratios(tests: list[ColumnTest]) -> tuple[int, float, float]:
    """Mean measured over Eq. 5 with 1/40 and with the printed 1/133, on the database's own flexure-shear columns."""
    ratios = []
    for test in (test for test in tests if 0.6 < test.listed_strength_ratio <= 1):
        member = test.member
        assert member.width_mm and member.effective_depth_mm and member.concrete_mpa and member.transverse
        drift = partial(
            shear_failure_drift,
            tie_ratio=member.transverse.ratio,
            concrete_mpa=member.concrete_mpa,
            axial_ratio=member.axial_ratio or 0.0,
        )
        stress = test.measured_n / (member.width_mm * member.effective_depth_mm)
        ratios.append([test.measured_pct / 100 / drift(shear_mpa=stress * share) for share in (1, 40 / 133)])
    converted, printed = map(fmean, zip(*ratios, strict=True))
    return len(ratios), converted, printed


def plot(groups: dict[str, list[ColumnTest]], path: Path) -> None:
    canvas = new_figure(7.5, 2.7)
    for axes, (mode, tests) in zip(canvas.subplots(1, 3), groups.items(), strict=True):
        top = 1.05 * max(max(test.measured_pct, test.predicted_pct) for test in tests)
        axes.fill_between([0, top], *([0, top * end] for end in scatter(tests)), color=BLUE, alpha=0.1, lw=0)
        axes.plot([0, top], [0, top], color=GREY, linewidth=0.8)
        axes.plot([t.predicted_pct for t in tests], [t.measured_pct for t in tests], ".", color=BLUE, ms=4)
        axes.set(xlim=(0, top), ylim=(0, top))
        axes.set_title(f"{MODE_NAMES[mode].capitalize()}, {len(tests)} columns", fontsize=9)
        figures.style(axes, "Predicted drift capacity (%)", "Measured (%)", legend=None)
    write_bytes(path, encode(canvas, "png"))


@click.command()
@click.argument("table", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("-o", "--output", type=click.Path(file_okay=False, path_type=Path), help="A folder for the plot.")
def main(table: Path, output: Path | None) -> None:
    tests = read_tests(table)
    groups = by_mode(tests)
    print(
        "| Predicted mode | Columns | Mean | CoV | 5th to 95th percentile | Covered, author held out | Strength | r |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for mode, chosen in groups.items():
        ratios = [test.ratio for test in chosen]
        strength = fmean(test.measured_n / intact_backbone(test.member).strength_n for test in chosen)
        print(
            f"| {MODE_NAMES[mode]} | {len(chosen)} | {fmean(ratios):.2f} | {100 * stdev(ratios) / fmean(ratios):.0f} % "
            f"| {'{} to {}'.format(*scatter(chosen))} | {held_out_coverage_pct(chosen):.0f} % | {strength:.2f} "
            f"| {correlation([t.predicted_pct for t in chosen], [t.measured_pct for t in chosen]):.2f} |"
        )
    print("\nEq. 5 on {} flexure-shear columns: {:.2f} with 1/40, {:.2f} with 1/133".format(*equation_5_ratios(tests)))
    for name, high in (("Up to", False), ("Above", True)):
        short = [
            test.ratio < scatter(chosen)[0]
            for chosen in groups.values()
            for test in chosen
            if ((test.member.concrete_mpa or 0) > HIGH_STRENGTH_MPA) == high
        ]
        print(f"\n{name} {HIGH_STRENGTH_MPA:g} MPa: {sum(short)} of {len(short)} columns fell short of the interval")
    flexural = [strengths(test.member)[0] / test.listed_flexural_n for chosen in groups.values() for test in chosen]
    print(f"\nFlexural strength over the database's: {fmean(flexural):.2f}, deviation {stdev(flexural):.2f}")
    if output:
        plot(groups, output / "column-drift.png")


if __name__ == "__main__":
    main()
