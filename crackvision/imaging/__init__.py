"""Read a picture, find its scale and rectify its face."""

from crackvision.imaging.arrays import Picture
from crackvision.imaging.borders import fill_invalid
from crackvision.imaging.formats import IMAGE_SUFFIXES
from crackvision.imaging.reading import check_header, read_mask, read_picture, taken_at

__all__ = ["IMAGE_SUFFIXES", "Picture", "check_header", "fill_invalid", "read_mask", "read_picture", "taken_at"]
