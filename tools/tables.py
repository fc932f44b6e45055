"""The tables that the shipped models' recipes read. Users' tables go through `crackvision.tables`."""

import csv
from pathlib import Path


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))
