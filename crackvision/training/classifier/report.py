"""The training report: one HTML file that opens offline."""

import io
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from PIL import Image, ImageOps
from sklearn.metrics import roc_curve

from crackvision.classifier.card import percent
from crackvision.errors import InputError
from crackvision.imaging import read_picture
from crackvision.reporting.display import printable
from crackvision.reporting.document import (
    Block,
    Document,
    Facts,
    Figure,
    Figures,
    Heading,
    KeyFinding,
    Notice,
    Paragraph,
    Table,
)
from crackvision.reporting.render import write_html
from crackvision.reporting.style import ACCENT, INK, RULE, SERIES, encode, new_figure
from crackvision.training.classifier.outcome import TrainingOutcome, sentences

Chart = Callable[[Axes, TrainingOutcome], None]

_LONGEST_NAME = 22
_MOST_SPECTRA = 40
_CALIBRATION_BINS = 5


def svg(chart: Chart, outcome: TrainingOutcome) -> bytes:
    figure = new_figure(4.6, 3.6)
    chart(figure.subplots(), outcome)
    return encode(figure, "svg", live_text=True)


def _names(outcome: TrainingOutcome) -> list[str]:
    names = (" ".join(printable(name).split()) for name in outcome.assembly.data.classes)
    return [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name in names]


def _colour(label: int) -> str:
    return SERIES[label % len(SERIES)]


def _legend(axes: Axes, texts: Sequence[str], place: Literal["upper left", "lower right"]) -> None:
    handles = [Line2D([], [], color=_colour(label), linewidth=2) for label in range(len(texts))]
    legend = axes.legend(handles, ["name"] * len(texts), loc=place, fontsize=9 if len(texts) < 9 else 6)
    for shown, text in zip(legend.get_texts(), texts, strict=True):
        shown.set_text(text)  # given directly, a name that starts with an underscore would be dropped


def confusion(axes: Axes, outcome: TrainingOutcome) -> None:
    counts, names = np.array(outcome.scores["confusion"]), _names(outcome)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    edges = np.arange(len(names) + 1) - 0.5
    axes.pcolormesh(edges, edges, shares, cmap="Blues", vmin=0, vmax=1, edgecolor="white")
    for (row, column), count in np.ndenumerate(counts):
        colour = "white" if shares[row, column] > 0.6 else INK
        axes.text(column, row, str(count), ha="center", va="center", color=colour, size=11 if len(names) < 9 else 6)
    crowded = len(names) * max(map(len, names)) > 40
    axes.set_xticks(range(len(names)), names, rotation=40 * crowded, ha="right" if crowded else "center")
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Predicted", ylabel="Labelled")
    axes.invert_yaxis()


def roc(axes: Axes, outcome: TrainingOutcome) -> None:
    data, areas = outcome.scored, outcome.scores["roc_auc"]
    axes.plot([0, 1], [0, 1], color=RULE)
    for label, probabilities in enumerate(outcome.held.probabilities.T):
        if data.classes[label] in areas:
            axes.plot(*roc_curve(data.labels == label, probabilities)[:2], color=_colour(label))
    texts = [f"area {areas[name]:.2f}" if name in areas else "not tested" for name in data.classes]
    _legend(axes, [f"{name}, {text}" for name, text in zip(_names(outcome), texts, strict=True)], "lower right")
    axes.set(xlabel="Fraction of other pictures taken for the class", ylabel="Fraction of the class found")


def calibration(axes: Axes, outcome: TrainingOutcome) -> None:
    axes.plot([0, 1], [0, 1], color=RULE)
    for label, stated in enumerate(outcome.held.probabilities.T):
        bins = np.unique((stated * _CALIBRATION_BINS).astype(int), return_inverse=True)[1]
        counts = np.bincount(bins)
        x, y = (np.bincount(bins, values) / counts for values in (stated, outcome.scored.labels == label))
        axes.plot(x, y, color=_colour(label), linewidth=1)
        axes.scatter(x, y, s=8 + 250 * counts / len(stated), color=_colour(label))
    _legend(axes, _names(outcome), "upper left")
    axes.set(xlabel="Probability given", ylabel="Fraction that had the class")


def importance(axes: Axes, outcome: TrainingOutcome) -> None:
    axes.barh(list(outcome.importance), list(outcome.importance.values()), color=ACCENT)
    axes.invert_yaxis()
    axes.set(xlabel="Log loss added")


def spectra(axes: Axes, outcome: TrainingOutcome) -> None:
    data = outcome.assembly.data
    for label in range(len(data.classes)):
        extracts = (outcome.extracts[index] for index in np.flatnonzero(data.labels == label))
        curves = np.array([(extract.alpha, extract.f_alpha) for extract in extracts if extract.alpha])
        if curves.size:
            some = curves[:: -(-len(curves) // _MOST_SPECTRA)]
            axes.plot(some[:, 0].T, some[:, 1].T, color=_colour(label), alpha=0.15, linewidth=0.6)
            axes.plot(*np.median(curves, axis=0), color=_colour(label), linewidth=2.5, zorder=3)
    _legend(axes, _names(outcome), "upper left")
    axes.set(xlabel="Singularity strength α", ylabel="f(α)")


def estimates(axes: Axes, outcome: TrainingOutcome) -> None:
    data, estimated = outcome.scored, outcome.held.estimates[:, 0]
    ends = [np.nanmin(data.targets), np.nanmax(data.targets)]
    axes.plot(ends, ends, color=RULE, zorder=0)
    axes.scatter(data.targets, estimated, s=12, c=[_colour(label) for label in data.labels], alpha=0.75, linewidths=0)
    if data.logarithmic:
        axes.set(xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
    _legend(axes, _names(outcome), "upper left")
    name = printable(data.target_name or "")
    axes.set(xlabel=f"True {name}", ylabel=f"Estimated {name}")


_MISTAKES = 8
_MOST_DUPLICATES = 100
_THUMBNAIL_PX = 420
_CAPTIONS = {
    confusion: "Confusion matrix, in pictures. The diagonal holds the right answers.",
    roc: "ROC curves, each class against the rest. An area of 0.5 is chance.",
    calibration: "Calibration. Honest probabilities lie on the diagonal; larger dots hold more pictures.",
    importance: "Feature importance: how much worse the answers get when a theme of features is scrambled.",
    spectra: "Multifractal spectra by class, with each class's median in bold.",
    estimates: "The numeric estimate against the true value.",
}


def write_report(outcome: TrainingOutcome, model_name: str, path: Path) -> None:
    finding, *details = sentences(outcome)
    shown = [chart for chart in _CAPTIONS if chart is not estimates or outcome.scores["target"]]
    blocks = [
        KeyFinding(finding, details),
        *([Notice("Check before use", outcome.warnings)] if outcome.warnings else []),
        Heading("Scores on held-out pictures"),
        *_scores(outcome),
        Figures([Figure(svg(chart, outcome), _CAPTIONS[chart]) for chart in shown], columns=2),
        Heading("Worst mistakes"),
        *_mistakes(outcome),
        *_duplicates(outcome),
        Heading("The model"),
        *_model(outcome),
    ]
    write_html(Document("Training report", model_name, blocks), path)


def _scores(outcome: TrainingOutcome) -> Iterator[Block]:
    scores = outcome.scores
    yield Facts(
        [
            ("Accuracy", percent(scores["accuracy"])),
            ("Its 90 % interval", " to ".join(map(percent, scores["accuracy_interval"]))),
            ("Always-guess baseline", percent(scores["baseline_accuracy"])),
            ("Balanced accuracy", percent(scores["balanced_accuracy"])),
            ("Wrong by two classes or more", percent(scores["far_confusion"])),
            ("Flagged as outside the domain", percent(scores["outside_domain"])),
        ],
        columns=2,
    )
    counts = np.array(scores["confusion"])
    rows = [
        [
            name,
            str(labelled),
            percent(right / labelled) if labelled else "not tested",
            percent(right / predicted) if predicted else "never given",
        ]
        for name, right, labelled, predicted in zip(
            outcome.assembly.data.classes, counts.diagonal(), counts.sum(axis=1), counts.sum(axis=0), strict=True
        )
    ]
    yield Table(["Class", "Pictures", "Found (recall)", "Right when given (precision)"], rows, "wrrr")


def _mistakes(outcome: TrainingOutcome) -> Iterator[Block]:
    data, held = outcome.scored, outcome.held
    wrong = np.flatnonzero(held.predicted != data.labels)
    if not wrong.size:
        yield Paragraph("Every held-out picture was classified correctly.")
        return
    yield Paragraph(
        f"Of {wrong.size} mistakes, these gave the labelled class the lowest probability. "
        "Look for wrong labels and for cracks that were missed."
    )
    figures = []
    for index in wrong[np.argsort(held.probabilities[wrong, data.labels[wrong]])[:_MISTAKES]]:
        example, given = outcome.found.examples[held.rows[index]], held.predicted[index]
        caption = (
            f"{example.name}: labelled {example.label}, "
            f"predicted {data.classes[given]} ({percent(held.probabilities[index, given])})"
        )
        figures.append(Figure(_thumbnail(example.path), caption))
    yield Figures(figures, columns=4, tallest_mm=36)


def _thumbnail(path: Path) -> bytes:
    try:
        image = Image.fromarray(read_picture(path).rgb)
    except InputError:  # moved since its features were read
        image = Image.new("RGB", (_THUMBNAIL_PX, _THUMBNAIL_PX), "lightgrey")
    image.thumbnail((_THUMBNAIL_PX, _THUMBNAIL_PX))
    ImageOps.expand(image, 2, "darkgrey").save(buffer := io.BytesIO(), "JPEG", quality=85)
    return buffer.getvalue()


def _duplicates(outcome: TrainingOutcome) -> Iterator[Block]:
    if not (duplicates := outcome.assembly.duplicates):
        return
    yield Heading("Duplicate pictures")
    rows = [
        ["\n".join(getattr(example, part) or "-" for example in same.examples) for part in ("name", "label", "group")]
        for same in duplicates[:_MOST_DUPLICATES]
    ]
    yield Table(["Pictures that look the same", "Labels", "Groups"], rows, "wll")
    if len(duplicates) > _MOST_DUPLICATES:
        yield Paragraph(f"--json lists all {len(duplicates)} sets.", small=True)


def _features(outcome: TrainingOutcome) -> str:
    if outcome.method["features"] == "spectrum":
        return "the four spectrum predictors"
    if outcome.fit.predictor.appearance is None:
        return "the crack pattern"
    return "the cracks' widths and pattern, the defects and the picture's appearance"


def _model(outcome: TrainingOutcome) -> Iterator[Block]:
    method, chosen = outcome.method, outcome.scores["learners_chosen"]
    yield from (Paragraph(text) for text in outcome.about.split("\n\n") if text)
    yield Facts(
        [
            ("Learner", outcome.fit.learner),
            ("Features", _features(outcome)),
            ("Detector for photographs", method["detector"]["name"]),
            ("Seed", str(method["seed"])),
        ]
    )
    tested = (
        f"Each of {outcome.scores['folds']} folds was held out in turn, and the learner was chosen afresh without it, "
        "so the scores above include the cost of choosing. The saved model then learnt from every picture."
    )
    if outcome.assembly.test.size:
        tested = (
            "The scores above are the saved model's on the part that the set holds out, which it never learnt from."
        )
    yield Paragraph(f"{tested} It holds only for members, views and a damage scale like these.")
    rows = [[name, f"{loss:.3f}", str(chosen.get(name, 0))] for name, loss in outcome.fit.losses.items()]
    yield Table(["Candidate", "Log loss (lower is better)", "Folds that chose it"], rows, "wrr")
