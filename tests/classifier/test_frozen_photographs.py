"""A user's model of photographs from release 0.2.0, whose trees came from another boosting."""

import json
from pathlib import Path

import numpy as np
import pytest

from crackvision.classifier import load_model

FROZEN = Path(__file__).parent / "frozen"


def test_it_gives_the_same_probabilities():
    predictor = load_model(FROZEN / "photographs-0.2.0.model").predictor
    stored = {key: np.array(rows) for key, rows in json.loads((FROZEN / "photographs-0.2.0.json").read_bytes()).items()}
    rows = predictor.inputs(stored["features"], stored["embeddings"])
    assert predictor.probabilities(rows) == pytest.approx(stored["probabilities"])
