"""The work on faces that needs pixels."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from crackvision.schema.faces import FaceSummary
from crackvision.schema.result import load_result
from crackvision.store.inspection import Inspection
from crackvision.store.mapping import photograph_of
from crackvision.units import UnitSystem
from crackvision.web.refusals import Refusal
from crackvision.workers.process import Progress


def face_file(root: Path, face: FaceSummary, file: str, units: UnitSystem, _progress: Progress) -> bytes:
    """Return the content of one of a face's downloads."""
    from crackvision.imaging import read_picture
    from crackvision.reporting.display import Caption
    from crackvision.reporting.exports import write_dxf
    from crackvision.reporting.face_map import draw_map

    result = load_result(root / face.result_file)
    if file == "map.jpg":
        return draw_map(result, read_picture(root / face.mosaic_file).rgb, units, dpi=400)
    with tempfile.TemporaryDirectory() as folder:
        write_dxf(path := Path(folder) / file, result, Caption(face.name))
        return path.read_bytes()


def check_pairs(inspection: Inspection, name: str, onto: str, pairs: Sequence[Sequence[Sequence[float]]]) -> None:
    """Refuse point pairs that give no view of the other picture."""
    from crackvision.faces.linking import link_by_points
    from crackvision.imaging.registration import MismatchError

    moving, fixed = (photograph_of(inspection, inspection.entry(one)) for one in (name, onto))
    try:
        link_by_points(moving, fixed, pairs)
    except MismatchError as error:
        raise Refusal(422, f"{name} cannot be placed so: {error}. Pick the points again.") from error
