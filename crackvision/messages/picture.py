"""Messages about what a picture can and cannot support."""

from typing import Literal

from crackvision.messages.message import Limitation, Prompt, Reader
from crackvision.units import UnitSystem, format_length, format_width

Fault = Literal["damaged", "underexposed", "overexposed", "blurred", "oblique"]


class PoorPhotograph(Limitation):
    fault: Fault
    amount: float | None = None  # the burnt fraction, the blur in pixels, or the tilt in degrees

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        match self.fault:
            case "damaged":
                return "Part of the picture is blank grey, as when a file is damaged."
            case "underexposed":
                return "The photograph is underexposed: fine cracks are lost in the dark."
            case "overexposed":
                part = "much" if reader == "report" else f"{self.amount:.0%}"
                return (
                    f"The photograph is overexposed: {part} of the face is pure white, "
                    "where cracks vanish or look too narrow."
                )
            case "blurred":
                amount = "" if reader == "report" else f" by about {self.amount:.1f} px"
                return f"The photograph is blurred{amount}: fine cracks may be missed, and widths are less sure."
            case "oblique":
                return (
                    f"The view is very oblique, {self.amount:.0f}° off square: a crack's near lip hides its inside, "
                    "so widths are unreliable."
                )


class TakeAgain(Prompt):
    fault: Fault

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return {
            "damaged": "Copy the picture from the camera again.",
            "underexposed": "Take the photograph again with more light.",
            "overexposed": "Take the photograph again with less exposure.",
            "blurred": "Take the photograph again, in focus and with the camera steady.",
            "oblique": "Take the photograph square on. If it was, check the scale.",
        }[self.fault]


class ReadAsDrawing(Prompt):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "The picture was read as a drawing, which has no widths. If it is a photograph, set its kind to photo."


class TooCoarse(Limitation):
    limit_mm: float
    of: Literal["smallest_width", "interval"]
    amount_mm: float  # the finest visible width, or half of the largest width's interval
    close_up: str | None = None

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        subject = "The photograph" if self.close_up is None else f"The close-up {self.close_up}"
        amount = format_width(self.amount_mm, units)
        cause = (
            f"the finest crack that it can show is {amount} wide"
            if self.of == "smallest_width"
            else f"the largest width is known only to ± {amount}"
        )
        return f"{subject} is too coarse to judge the limit of {format_width(self.limit_mm, units)}: {cause}."


class MoveCloser(Prompt):
    times: int
    point: tuple[float, float] | None = None  # where a close-up is wanted

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        where = " and add that picture of the marked place as a close-up" if self.point else ""
        return f"Move {self.times} times closer{where}, or use a gauge."


class CoarseBeyondCloseUps(Limitation):
    width_mm: float

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"Outside the close-ups, a crack of up to {format_width(self.width_mm, units)} would not show."


def _listed(crack_ids: tuple[int, ...], most: int = 8) -> str:
    numbers = ", ".join(map(str, crack_ids[:most])) + (" and others" if len(crack_ids) > most else "")
    return f"crack {numbers}" if len(crack_ids) == 1 else f"cracks {numbers}"


class WidthNotMeasured(Limitation):
    crack_ids: tuple[int, ...]
    reason: Literal["filled", "spall"]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        why = {
            "filled": "the photograph shows no dark line there, as when a crack is filled with dust or efflorescence",
            "spall": "the lips have spalled off",
        }[self.reason]
        return f"No width could be measured for {_listed(self.crack_ids)}: {why}."


class UseGauge(Prompt):
    crack_ids: tuple[int, ...]
    point: tuple[float, float]

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"Read the width of {_listed(self.crack_ids)} with a gauge."


class ImplausibleWidth(Prompt):
    width_mm: float

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        width = format_length(self.width_mm, units)
        return f"A crack {width} wide is hardly possible. Check the scale, its unit and the overlay."


class OnlyGaugedAssessed(Limitation):
    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return "Without a scale, only the cracks with a gauge reading were assessed. The widest may not be among them."


class UncertainScale(Limitation):
    relative_uncertainty: float

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return f"The scale is uncertain by {self.relative_uncertainty:.0%}, and so is every length."


class ImproveScale(Prompt):
    method: str

    def text(self, reader: Reader = "terminal", units: UnitSystem = "si") -> str:
        return {
            "marker": "Use a larger marker or several far apart, or outline the part of the face near it.",
            "two_points": "Pick two points farther apart for the scale.",
            "ruler": "Show a longer piece of the tape or rule, near the cracks.",
            "face": "Give one more picture of the face a scale, at its other end.",
            "corners": "Use a larger rectangle for the scale.",
        }.get(self.method, "For a closer scale, give a known length on the face.")
