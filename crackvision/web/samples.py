"""The synthetic photographs that ship with crackvision."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from crackvision.resources import SAMPLES
from crackvision.schema.options import member_content
from crackvision.web.refusals import Refusal


@dataclass(frozen=True)
class Sample:
    path: Path
    title: str
    description: str
    settings: dict[str, Any]  # those that give the full assessment
    close_ups: list[Path]


@cache
def samples() -> dict[str, Sample]:
    """Return the samples by file name."""
    return {
        sample["image"]: Sample(
            SAMPLES / sample["image"],
            sample["title"],
            sample["description"],
            sample["settings"] | {"member": sample["member"] and member_content(SAMPLES / sample["member"])},
            [SAMPLES / name for name in sample["close_ups"]],
        )
        for sample in json.loads((SAMPLES / "samples.json").read_bytes())["samples"]
    }


def find_sample(name: str) -> Sample:
    if name not in samples():
        raise Refusal(404, f"There is no sample named {name!r}. Choose from {', '.join(samples())}.")
    return samples()[name]
