"""Ground motions: PEER's .AT2 and two-column text files, and their preparation for a time-history analysis."""

import hashlib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from crackvision.arrays import Floats
from crackvision.errors import InputError
from crackvision.files import write_text
from crackvision.tables.text import decode, read_bytes

_STRONG_PART = (0.001, 0.995)  # fractions of the Arias intensity between which a record is analysed
_PADDING_S = 1.0


@dataclass(frozen=True, eq=False)
class GroundMotion:
    name: str
    step_s: float
    acceleration_g: Floats
    synthetic: bool = False
    path: Path | None = None  # the file that it was read from

    @property
    def duration_s(self) -> float:
        return self.step_s * (len(self.acceleration_g) - 1)

    @property
    def peak_g(self) -> float:
        return float(np.abs(self.acceleration_g).max())

    @cached_property
    def digest(self) -> str:
        """Identifies the motion, whatever its name. Rounding hides the last bits, which differ between machines."""
        values = np.rint(np.append(self.acceleration_g, self.step_s) * 1e7).astype("<i8")
        return hashlib.sha256(values.tobytes()).hexdigest()

    def scaled(self, factor: float) -> "GroundMotion":
        return replace(self, acceleration_g=self.acceleration_g * factor)

    def strong_part(self) -> "GroundMotion":
        """Return the record without its quiet lead-in and tail."""
        energy = np.cumsum(self.acceleration_g**2)
        first, last = np.searchsorted(energy / energy[-1], _STRONG_PART)
        return replace(self, acceleration_g=np.append(0.0, self.acceleration_g[first : last + 1]))

    def resampled(self, step_s: float) -> "GroundMotion":
        """Resample the record at about this step. What the step cannot carry is filtered out, not aliased."""
        padded = np.pad(self.acceleration_g, (0, math.ceil(_PADDING_S / self.step_s)))
        count = max(round(len(padded) * self.step_s / step_s), 2)
        values = np.fft.irfft(np.fft.rfft(padded), count) * count / len(padded)
        step = self.step_s * len(padded) / count
        return replace(self, step_s=step, acceleration_g=values[: math.ceil(self.duration_s / step) + 1])


SUFFIXES = (".at2", ".txt", ".csv", ".dat")
_SYNTHETIC = "# A synthetic record"
_PEER_HEADER_LINES = 4
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
_PEER_SIZES = (  # as written since NGA-West2, and before
    re.compile(rf"NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*({_NUMBER})", re.IGNORECASE),
    re.compile(rf"(\d+)[\s,]+({_NUMBER})[\s,]+NPTS", re.IGNORECASE),
)
_OTHER_UNITS = re.compile(r"\b(?:[cm]?m|in|ft)\s*/\s*s|\bgals?\b|velocity|displacement", re.IGNORECASE)
_FEWEST_SAMPLES = 20
_STEPS_S = (1e-4, 0.05)
_LARGEST_G = 5.0  # above every recorded motion, so probably another unit
_UNEVEN_FRACTION = 0.26  # of a step; times are often printed with few digits


def read_records(places: Sequence[Path]) -> list[GroundMotion]:
    """Read the records in these files, and directly in these folders. A motion given twice counts once."""
    records: dict[str, GroundMotion] = {}
    for path in (path for place in places for path in _files_at(place)):
        record = read_record(path)
        if any(other.name == record.name for other in records.values()):
            record = replace(record, name=f"{record.name} ({len(records) + 1})")
        records.setdefault(record.digest, record)
    return list(records.values())


def read_record(path: Path) -> GroundMotion:
    lines = decode(read_bytes(path), str(path))[0].split("\n")
    is_peer = path.suffix.lower() == ".at2" or any("NPTS" in line.upper() for line in lines[3:_PEER_HEADER_LINES])
    step, values = _parse_peer(path, lines) if is_peer else _parse_columns(path, lines)
    record = GroundMotion(path.stem, step, values, synthetic=lines[0].startswith(_SYNTHETIC), path=path)
    if not _STEPS_S[0] <= step <= _STEPS_S[1]:
        raise InputError(f"{path}: the time step is {step:g} s. Give one from {_STEPS_S[0]:g} to {_STEPS_S[1]:g} s.")
    if not 0 < record.peak_g <= _LARGEST_G:
        raise InputError(f"{path}: the peak acceleration is {record.peak_g:g}. Give a ground motion in units of g.")
    return record


def write_record(path: Path, record: GroundMotion) -> None:
    rows = (f"{index * record.step_s:.6f} {value:.7e}\n" for index, value in enumerate(record.acceleration_g))
    write_text(path, f"{_SYNTHETIC}\n" * record.synthetic + "# time_s acceleration_g\n" + "".join(rows))


def _files_at(place: Path) -> list[Path]:
    if not place.is_dir():
        return [place]
    found = [path for path in place.glob("[!.]*") if path.suffix.lower() in SUFFIXES and path.is_file()]
    if not found:
        raise InputError(f"{place}: holds no records. Choose a folder with files ending in {', '.join(SUFFIXES)}.")
    return sorted(found, key=lambda path: path.name)


def _parse_peer(path: Path, lines: list[str]) -> tuple[float, np.ndarray]:
    header = lines[:_PEER_HEADER_LINES]
    size = next(filter(None, (pattern.search("\n".join(header[3:])) for pattern in _PEER_SIZES)), None)
    if size is None:
        raise InputError(f"{path}: line 4 does not give NPTS and DT. Use the .AT2 file as PEER supplies it.")
    _check_units(path, header[2])
    values: list[float] = []
    for number, line in enumerate(lines[_PEER_HEADER_LINES:], start=_PEER_HEADER_LINES + 1):
        if re.sub(_NUMBER, "", line).strip():
            raise InputError(f"{path}, line {number}: {line.strip()[:60]!r} is not a row of numbers. Correct it.")
        values += map(_number, re.findall(_NUMBER, line))  # fixed-width columns touch where a number is negative
    count = int(size[1])
    if len(values) < max(count, _FEWEST_SAMPLES) or count < _FEWEST_SAMPLES:
        raise InputError(f"{path}: holds {len(values)} of {count} values, which is too few. Fetch the file again.")
    return _number(size[2]), np.array(values[:count])


def _parse_columns(path: Path, lines: list[str]) -> tuple[float, np.ndarray]:
    rows: list[list[float]] = []
    for number, line in enumerate(lines, start=1):
        cells = _cells(line)
        if len(cells) == 2 and all(re.fullmatch(_NUMBER, cell) for cell in cells):
            rows.append([_number(cell) for cell in cells])
        elif not rows:
            _check_units(path, line)
        elif cells and not line.lstrip().startswith("#"):
            raise InputError(f"{path}, line {number}: {line.strip()[:60]!r} is not a time and an acceleration.")
    if len(rows) < _FEWEST_SAMPLES:
        raise InputError(
            f"{path}: not a record. Give a PEER .AT2 file, or at least {_FEWEST_SAMPLES} lines that each hold a time "
            "in seconds and an acceleration in g."
        )
    times, values = np.array(rows).T
    step = float((times[-1] - times[0]) / (len(times) - 1))
    if not np.abs(times - times[0] - step * np.arange(len(times))).max() <= _UNEVEN_FRACTION * step:
        raise InputError(f"{path}: the first column does not rise in equal steps. Put the time there, evenly sampled.")
    return step, values


def _cells(line: str) -> list[str]:
    """A comma is a decimal mark where something else already divides the line in two."""
    bare = line.replace('"', " ").strip(" \t\xa0;,").replace("−", "-")
    cells = re.split(r"[;\s]+", bare) if bare else []
    if len(cells) == 2 and all(cell == cell.strip(",") for cell in cells):
        return [cell.replace(",", ".") for cell in cells]
    return re.findall(r"[^;,\s]+", bare)


def _check_units(path: Path, header: str) -> None:
    if found := _OTHER_UNITS.search(header):
        raise InputError(f"{path}: the header says {found[0]!r}. Give accelerations in units of g.")


def _number(text: str) -> float:
    return float(text.lower().replace("d", "e"))
