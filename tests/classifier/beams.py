"""A synthetic photograph of a beam with all that the models would find in it, so that no model need run."""

import cv2
import numpy as np

from crackvision.classifier import AnalysedPhotograph, CrackMap
from crackvision.detection.scene import Scene

ROWS, COLUMNS, DEPTH = 400, 640, 200
TOP = (ROWS - DEPTH) // 2


def beam(*, width=0, reach=1.0, spall=0, bars=0, zoom=1, embedding=None):
    """`width` is the crack's in pixels and `reach` its part of the depth; `spall` is a square's side."""
    shape = (ROWS * zoom, COLUMNS * zoom)
    cracks, defects = np.zeros(shape, np.uint8), np.zeros(shape, np.uint8)
    for row in range(int((TOP + (1 - reach) * DEPTH) * zoom), (TOP + DEPTH) * zoom):
        cracks[row, 200 * zoom : (200 + width) * zoom] = 1
    defects[TOP * zoom : (TOP + spall) * zoom, 400 * zoom : (400 + spall) * zoom] = 1
    for bar in range(bars):
        defects[(TOP + 10 + 30 * bar) * zoom : (TOP + 16 + 30 * bar) * zoom, 400 * zoom : (400 + spall) * zoom] = 2
    grey = np.full(shape, 60, np.uint8)
    grey[TOP * zoom : (TOP + DEPTH) * zoom] = 180
    grey[cracks > 0] = 10
    foreign = np.ones((ROWS // 2, COLUMNS // 2), np.float32)
    foreign[TOP // 2 : (TOP + DEPTH) // 2] = 0
    embedding = np.ones(8, np.float32) if embedding is None else embedding
    scene = Scene(np.zeros_like(foreign), np.zeros_like(foreign), foreign, embedding)
    photograph = AnalysedPhotograph(cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB), cracks > 0, defects, scene)
    return CrackMap(cracks > 0, defects > 0), photograph
