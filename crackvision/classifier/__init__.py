"""A crack pattern or a photograph to a damage class, and the model file format. Internal."""

from crackvision.classifier.classification import Classification, classify, classify_picture, with_measured_width
from crackvision.classifier.model import DamageModel, load_model
from crackvision.classifier.pattern import CrackMap
from crackvision.classifier.photograph import AnalysedPhotograph

__all__ = [
    "AnalysedPhotograph",
    "Classification",
    "CrackMap",
    "DamageModel",
    "classify",
    "classify_picture",
    "load_model",
    "with_measured_width",
]
