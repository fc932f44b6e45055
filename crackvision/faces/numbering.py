"""Lasting numbers: a crack or a defect keeps its number when pictures are added, corrected or taken out."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from crackvision.arrays import Floats
from crackvision.faces.layout import Layout
from crackvision.geometry.polylines import nearest_one, norms, resample
from crackvision.imaging.scale import project
from crackvision.schema.result import Result

_LEAST_SHARED = 0.25  # the fraction of the shorter of two lines that they must share, to have one number
_OUTLINE_SLACK = 0.2  # how far a defect's outline may move, as a fraction of its size


@dataclass
class Numbering:
    """The numbers that a face has given, for each of "cracks", "defects" and "areas"."""

    earlier: Result | None = None  # the face as it was last mapped
    highest: dict[str, int] = field(default_factory=dict)  # so that a number that has gone is not given again

    def numbers(self, what: str, shapes: Sequence[tuple[str, Floats]], layout: Layout) -> list[int]:
        """Return a number for each kind and line or outline. New ones are numbered in the order given."""
        earlier, slack = self._earlier_shapes(what, layout), max(view.slack for view in layout.views)
        claims = []
        for index, (kind, points) in enumerate(shapes):
            points = points if what == "cracks" else resample(np.vstack([points, points[:1]]), slack)
            reach = slack if what == "cracks" else slack + _OUTLINE_SLACK * float(norms(np.ptp(points, axis=0)))
            if kind in earlier:
                places, ids = earlier[kind]
                is_near = ((places > points.min(axis=0) - reach) & (places < points.max(axis=0) + reach)).all(axis=1)
                if is_near.any():  # the old points vote, so that an old number goes to the most of its old line
                    met = ids[is_near][nearest_one(places[is_near], points)[0] <= reach]
                    for id, votes in Counter(met.tolist()).items():
                        if votes > _LEAST_SHARED * min(len(points), int(np.sum(ids == id))):
                            claims.append((-votes, id, index))
        given: dict[int, int] = {}
        for _, id, index in sorted(claims):
            if index not in given and id not in given.values():
                given[index] = id
        fresh = count(self.highest.get(what, 0) + 1)
        numbers = [given.get(index) or next(fresh) for index in range(len(shapes))]
        self.highest[what] = max([self.highest.get(what, 0), *numbers])
        return numbers

    def _earlier_shapes(self, what: str, layout: Layout) -> Mapping[str, tuple[Floats, Floats]]:
        """Return the points of the earlier shapes of each kind on today's map, and the number of each point."""
        now = {view.photograph.result.provenance.image_sha256: view for view in layout.views}
        shared = [one for one in self.earlier.close_ups if one.image_sha256 in now] if self.earlier else []
        if not shared:
            return {}
        centres = np.array([np.mean(one.corners or (), axis=0) for one in shared])
        rows: dict[str, list[Floats]] = {}
        for item in getattr(self.earlier, what):
            points = np.array(item.points if what == "cracks" else [*item.outline, item.outline[0]])
            picture = shared[int(np.argmin(norms(centres - points.mean(axis=0))))]
            view = now[picture.image_sha256 or ""]
            points = view.on_map(project(np.linalg.inv(picture.homography or ()).astype(float), points))
            points = points if what == "cracks" else resample(points, view.slack)
            rows.setdefault(getattr(item, "kind", ""), []).append(np.column_stack([points, [item.id] * len(points)]))
        tables = {kind: np.concatenate(parts) for kind, parts in rows.items()}
        return {kind: (table[:, :2], table[:, 2].astype(int)) for kind, table in tables.items()}
