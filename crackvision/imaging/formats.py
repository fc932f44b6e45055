"""Tell a picture file's format by its content: phones save HEIC under the name .jpg, and raw files pass for TIFF."""

import re
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from crackvision.errors import InputError

IMAGE_SUFFIXES = frozenset(
    {".jpg", ".jpeg", ".jfif", ".png", ".tif", ".tiff", ".bmp", ".webp", ".heic", ".heif", ".hif", ".avif"}
)
_RAW = rb"II\*\0.{4}CR|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD|FOVb|\0MRM|II.{4}HEAPCCDR|.{4}ftypcrx "
_READ = {
    "JPEG": rb"\xff\xd8\xff",
    "PNG": rb"\x89PNG",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "WEBP": rb"RIFF.{4}WEBP",
    "BMP": rb"BM",
    "AVIF": rb".{4}ftyp(?:.{4}){0,8}avi[fs]",
    "HEIF": rb".{4}ftyp(?:hei[cxms]|hev[cxms]|m[is]f1)",
}
_CONVERT = "Save it as JPEG, PNG or TIFF."
_NOT_READ = {
    rb"%PDF": "is a PDF document. Export the picture from it as JPEG, PNG or TIFF.",
    rb"GIF8": f"is a GIF, which is not read. {_CONVERT}",
    rb"\xff\x0a|\0{3}\x0cJXL ": f"is a JPEG XL picture, which is not read. {_CONVERT}",
    rb"\xff\x4f\xff\x51|\0{3}\x0cjP  ": f"is a JPEG 2000 picture, which is not read. {_CONVERT}",
    rb"8BPS": f"is a Photoshop document. {_CONVERT}",
    rb".{4}(?:ftyp|moov|mdat)|RIFF.{4}AVI |\x1a\x45\xdf\xa3": "is a video. Save one frame as PNG or JPEG.",
    rb"PK\x03\x04": "is a ZIP archive or an office document. Take the pictures out of it.",
    rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|\?xml|svg)": "is a web page or an SVG drawing. Save the picture "
    "itself as JPEG or PNG.",
    rb"\0\x05\x16\x07": "holds only macOS's notes on another file. Use the file whose name lacks the leading '._'.",
}


def raw_file(path: Path) -> InputError:
    return InputError(
        f"{path}: is a camera raw file, which has to be developed. "
        "Export it at full size as JPEG or TIFF, or use the JPEG that the camera saved with it."
    )


def format_of(path: Path) -> str:
    """Pillow's name for the format, with its decoder ready. Raises InputError for any that is not read."""
    with path.open("rb") as stream:
        head = stream.read(64)
    if re.match(_RAW, head, re.DOTALL):
        raise raw_file(path)
    for name, signature in _READ.items():
        if re.match(signature, head, re.DOTALL):
            if name == "HEIF":
                _register_heic_decoder(path)
            return name
    for signature, cause in _NOT_READ.items():
        if re.match(signature, head, re.DOTALL):
            raise InputError(f"{path}: {cause}")
    raise InputError(
        f"{path}: is not a JPEG, PNG, TIFF, BMP, WebP, HEIC or AVIF picture, or is damaged. "
        "Copy it again, or save it in one of these formats."
    )


def _register_heic_decoder(path: Path) -> None:
    """pillow-heif is the same decoder as pi-heif, kept up to date, but its wheels bundle a GPL encoder."""
    module = next(filter(find_spec, ("pillow_heif", "pi_heif")), None)
    if module is None:
        raise InputError(f"{path}: is a HEIC picture, and no decoder is installed. Run: pip install pillow-heif")
    import_module(module).register_heif_opener()
