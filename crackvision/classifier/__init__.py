"""Crack pattern to damage class, and the model file format. Internal."""

from crackvision.classifier.classification import Classification, classify
from crackvision.classifier.model import DamageModel, load_model
from crackvision.classifier.pattern import CrackMap
from crackvision.classifier.surface import Surface, read_surface

__all__ = ["Classification", "CrackMap", "DamageModel", "Surface", "classify", "load_model", "read_surface"]
