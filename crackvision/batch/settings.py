"""What a batch is asked to do: which pictures, and with which settings each."""

import os
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from crackvision.batch.discovery import FolderContents, find_pictures
from crackvision.batch.manifest import Manifest, read_manifest
from crackvision.errors import InputError
from crackvision.imaging import IMAGE_SUFFIXES
from crackvision.messages import Message
from crackvision.messages import batch as said
from crackvision.messages.worded import some
from crackvision.schema.settings import Settings
from crackvision.store.records import Remarks
from crackvision.store.sign_off import logo_path, read_cover


class BatchSettings:
    def __init__(
        self,
        folder: Path,
        output: Path,
        settings: Settings,
        *,
        manifest: Path | None = None,
        exclude: Sequence[str] = (),
        cover: Path | None = None,
    ) -> None:
        """`settings.mask` may be a folder, in which each picture's mask has the same path but for its extension."""
        self.folder = folder.resolve()
        self.cover = read_cover(cover) if cover else None
        logo = logo_path(cover) if cover else None
        listing = _listing(folder, output, exclude)
        masks = Path(settings.mask).resolve() if settings.mask else None
        self._mask_folder = masks if masks and masks.is_dir() else None
        if self._mask_folder and self.folder.is_relative_to(self._mask_folder):
            raise InputError(f"--mask {masks}: holds the pictures as well. Keep the masks in a folder of their own.")
        self.cause = settings.cause  # which is the inspection's, and no picture's own
        self.settings = settings.model_copy(update={"cause": None} | ({"mask": None} if self._mask_folder else {}))
        self.names = [name for name in listing.pictures if self.folder / name != logo]
        self.unreadable = listing.unreadable
        self.messages: list[Message] = [said.NotPictures(_kinds(listing))] if listing.other_files else []
        if masks:
            self.names = [name for name in self.names if not (self.folder / name).is_relative_to(masks)]
        self._manifest = Manifest()
        if manifest is not None:
            self._read(manifest)
        if not self.names and not self.unreadable:
            held = f" It holds {some(_kinds(listing))}." if listing.other_files else ""
            raise InputError(f"{folder}: holds no JPEG, PNG, TIFF, BMP, WebP, HEIC or AVIF picture to analyse.{held}")
        self._keep_out_of_the_input(output)

    def _read(self, path: Path) -> None:
        self._manifest = manifest = read_manifest(path, self.names, folder=self.folder)
        self.names = [name for name in self.names if self.folder / name not in manifest.masks]
        self.names = [name for name in self.names if name not in manifest.close_ups]
        self.messages += [*manifest.messages, *manifest.unmatched]
        if unlisted := [name for name in self.names if name not in manifest.lines and name not in manifest.faults]:
            self.messages.append(said.Unlisted(tuple(unlisted), str(path)))

    def _keep_out_of_the_input(self, output: Path) -> None:
        root = output.resolve()
        if self.folder.is_relative_to(root) and any((root / name).is_relative_to(self.folder) for name in self.names):
            raise InputError(f"-o {output}: the results would land among the pictures. Give a folder of their own.")

    @property
    def missing(self) -> dict[str, Remarks]:
        """Return the manifest's names that match no picture, each with its member."""
        return self._manifest.missing

    def remarks(self, name: str) -> Remarks:
        line = self._manifest.lines.get(name)
        return line.remarks if line else self._manifest.placed.get(name, Remarks())

    def settings_of(self, name: str) -> Settings:
        """Return a picture's settings. Raise InputError if its row or mask cannot be used."""
        if name in self._manifest.faults:
            raise InputError(self._manifest.faults[name])
        line = self._manifest.lines.get(name)
        settings = line.settings(self.settings) if line else self.settings
        if self._mask_folder and settings.mask is None:
            settings = settings.model_copy(update={"mask": str(_mask_of(name, self._mask_folder))})
        return settings


def _listing(folder: Path, output: Path, exclude: Sequence[str]) -> FolderContents:
    if folder.is_file():
        raise InputError(f"{folder}: is a file. Give a folder, or use 'crackvision analyze' for one picture.")
    try:
        return find_pictures(folder.resolve(), output=output.resolve(), exclude=exclude)
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Give the folder of the pictures.") from error


def _kinds(listing: FolderContents) -> tuple[str, ...]:
    return tuple(f"{number:,} {suffix}" for suffix, number in listing.other_files.most_common())


def _mask_of(name: str, masks: Path) -> Path:
    stem = PurePosixPath(name).with_suffix("")
    for candidate in (f"{stem}.png", f"{name}.png", *(f"{stem}{suffix}" for suffix in sorted(IMAGE_SUFFIXES)), name):
        if os.path.isfile(masks / candidate):  # noqa: PTH113 (unlike Path.is_file, it never raises)
            return masks / candidate
    raise InputError(f"{masks}: has no mask for {name}. Add {stem}.png there.")
