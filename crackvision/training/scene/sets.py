"""Users' labelled pictures as the scene model sees them: which of their classes is spalling, a bar or foreign."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from crackvision.detection.scene import BARS, FOREIGN, PLANES, SPALLING
from crackvision.errors import InputError
from crackvision.messages import Message, texts
from crackvision.training.labelled import Labelled, left_out, require_labelled
from crackvision.training.scene.views import NO, UNKNOWN, YES, SceneExample

_NAMES = {  # the first that matches a whole name, in lower case and with spaces between its words
    "ignore": r"255|ignored?|unknown|unlabell?ed",
    "bars": r"2|(.* )?(re)?bars?( .*)?|.*(reinforc|exposed ?(re)?bar|exposed ?steel).*",
    "spalling": r"1|.*spall.*",
    "foreign": r"3|foreign",
}
_NEGATED = re.compile(r"(no|non|not|un) ?(spall|bar|rebar|exposed)")
_WHITE = "255"


@dataclass(frozen=True)
class ScenePicture:
    item: Labelled
    kinds: dict[str, str]  # what each class of its set stands for: one of `PLANES`, or "ignore"

    def read(self) -> SceneExample:
        """Read an example. A plane that no class of the set stands for is unknown, and a bar is part of its spall."""
        rgb, masks = self.item.read_classes()

        def union(kind: str) -> NDArray[np.bool_]:
            found = np.zeros(rgb.shape[:2], bool)
            for name in (name for name in masks if self.kinds.get(name) == kind):
                found |= masks[name]
            return found

        labels = np.full(rgb.shape, UNKNOWN, np.uint8)
        for plane, kind in enumerate(PLANES):
            if kind in self.kinds.values():
                labels[..., plane] = np.where(union(kind), np.uint8(YES), np.uint8(NO))
        if "spalling" in self.kinds.values():
            labels[labels[..., BARS] == YES, SPALLING] = YES
        labels[(labels[..., :FOREIGN] == YES).any(axis=2), FOREIGN] = NO
        labels[union("ignore")] = UNKNOWN
        return SceneExample(rgb, labels)


@dataclass(frozen=True)
class SceneSet:
    pictures: list[ScenePicture]
    unlabelled: list[Path]
    unused: list[str]  # classes that stand for nothing, and count as sound surface
    messages: list[Message]

    def notes(self) -> list[str]:
        """Say how the labels were understood."""
        kinds = {name: kind for picture in self.pictures for name, kind in sorted(picture.kinds.items())}
        read_as = [f"{name} as {kind}" for name, kind in kinds.items() if name != kind]
        read_as += [f"{name} as sound surface" for name in self.unused]
        return left_out(self.unlabelled) + texts(self.messages) + ([f"Read {', '.join(read_as)}."] if read_as else [])


def find_scene_pictures(
    paths: Sequence[Path], *, labels: Sequence[str] = (), purpose: Literal["learn", "score"] | None = None
) -> SceneSet:
    """Find the labelled pictures under these paths. Each of `labels` is CLASS=KIND, for a name that does not tell."""
    chosen = dict(_parsed(label) for label in labels)
    found = [require_labelled([path], labels=None, purpose=purpose) for path in paths]
    classes = [set().union(*(item.classes() for item in each.labelled)) for each in found]
    everywhere = set().union(*classes)
    if absent := sorted(set(chosen) - everywhere):
        raise InputError(f"No picture has the class {absent[0]}. Give --label one of: {', '.join(sorted(everywhere))}.")
    pictures, used = [], set()
    for path, each, names in zip(paths, found, classes, strict=True):
        kinds = {name: kind for name in names if (kind := chosen.get(name) or _kind(name, alone=len(names) == 1))}
        if not names:  # sound concrete throughout
            kinds = {kind: kind for kind in PLANES[:FOREIGN]}
        if not set(kinds.values()) & set(PLANES):
            raise InputError(
                f"{path}: has the classes {', '.join(sorted(names))}. Say what they are, such as "
                f'--label "{min(names)}=spalling"; the kinds are {", ".join(_NAMES)}.'
            )
        pictures += [ScenePicture(item, kinds) for item in each.labelled]
        used |= set(kinds)
    unlabelled = [path for each in found for path in each.unlabelled]
    messages = [message for each in found for message in each.messages]
    return SceneSet(pictures, unlabelled, sorted(everywhere - used), messages)


def _parsed(label: str) -> tuple[str, str]:
    name, _, kind = label.rpartition("=")
    if not name or kind.strip().lower() not in _NAMES:
        raise InputError(f"--label {label}: is not CLASS=KIND. The kinds are {', '.join(_NAMES)}.")
    return name.strip(), kind.strip().lower()


def _kind(name: str, *, alone: bool) -> str | None:
    """Black and white masks show spalls."""
    if alone and name == _WHITE:
        return "spalling"
    words = re.sub(r"[\W_]+", " ", name).strip().lower()
    if _NEGATED.match(words):
        return None
    return next((kind for kind, pattern in _NAMES.items() if re.fullmatch(pattern, words)), None)
