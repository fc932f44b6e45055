"""What qualifies the estimates from stored simulations."""

from crackvision.messages.worded import WordedFinding, WordedLimitation, WordedPrompt


class OwnScatter(WordedLimitation):
    words = "The interval holds the scatter between earthquakes, and allows for simulated widths that err by 25 %."


class TableScatter(WordedLimitation):
    words = "The interval holds the scatter between earthquakes and reinforcements, not the model's own error."


class FibreWidths(WordedLimitation):
    words = (
        "The calibration's widths come from fibre strains. A published solid model of the example frame needs three "
        "times the shaking to open the same cracks, so the indices may read too low."
    )


class OwnCurveOutdated(WordedLimitation):
    changed: tuple[str, ...]
    words = "The member's own curve is not used, because it was made for another {changed:list}."


class SimulateAgain(WordedPrompt):
    words = "Simulate the column again."


class ClosedCracks(WordedLimitation):
    total_mm: float
    words = (
        "Axial load and crushing close cracks, so a sum of {total_mm:width} says little: the figures mostly reflect "
        "how strongly the simulated columns were shaken."
    )


class BeyondCurve(WordedLimitation):
    widest_mm: float
    words = "The simulated curve ends at {widest_mm:width}; beyond that it is extrapolated."


class BelowCalibration(WordedLimitation):
    finest_mm: float
    words = "The calibration begins at {finest_mm:width}. These are its values there, so they are too high."


class BeyondCalibration(WordedLimitation):
    widest_mm: float
    words = "The calibration ends at {widest_mm:width}. These are its values there, so they are too low."


class CalibratedUnderLoad(WordedLimitation):
    words = "The calibration is for cracks at their widest. Residual ones are finer, so it reads too low."


class CalibratedResidual(WordedLimitation):
    words = "The calibration is for residual cracks. Those under load are wider, so it reads too high."


class WidestOfFrame(WordedLimitation):
    words = "The crack is the widest at any member end of the calibrated frame."


class SyntheticRecords(WordedLimitation):
    words = "The simulation ran on synthetic records, and not on real ones that suit the site."


class TooFewRecords(WordedLimitation):
    records: int
    fewest: int
    words = "The simulation ran on too few records to know its scatter ({records} of {fewest})."


class UnsimulatedAxialRatio(WordedLimitation):
    lowest: float
    highest: float
    words = "The simulated axial ratios run from {lowest:g} to {highest:g}; the nearest is used."


class UnsimulatedSize(WordedLimitation):
    depth_mm: float
    span_mm: float
    words = (
        "The simulated columns are {depth_mm:size} deep with a shear span of {span_mm:size}, and are scaled to this "
        "member's size."
    )


class SimulationsDiffer(WordedFinding):
    equation_pct: float
    simulated_pct: float
    words = "Aydin's equation gives a drift of {equation_pct:.1f} %, the simulations {simulated_pct:.1f} %."
