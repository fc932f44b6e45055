"""Decide what one picture of a batch needs: nothing, new figures and reports, or a new analysis."""

from functools import lru_cache
from pathlib import Path

from crackvision import pipeline
from crackvision.batch.settings import Order
from crackvision.reporting import folder as files
from crackvision.schema.settings import Settings
from crackvision.store.inspection import Inspection
from crackvision.store.records import DamagedRecordError, Entry, Source, Units
from crackvision.store.saving import Job, unreadable

_ALWAYS = (files.MASK_FILE, files.OVERLAY_FILE, files.OVERVIEW_FILE, files.THUMBNAIL_FILE, files.CRACKS_FILE)


class Planner:
    def __init__(self, inspection: Inspection, *, units: Units, extras: tuple[str, ...]) -> None:
        self._inspection = inspection
        self._units = units
        self._extras = extras
        self._fingerprint = lru_cache(maxsize=256)(
            lambda text: pipeline.fingerprint(Settings.model_validate_json(text))
        )
        self.corrections_dropped: set[str] = set()

    def plan(self, order: Order) -> Job | None:
        """The work that is left, if any. A change that needs no pixels, such as a moved picture, is recorded here."""
        stored = self.stored(order.name)
        entry = self._with_picture(stored, order).but(
            listed=order.remarks, batch_settings=order.settings.model_dump(mode="json"), error=None, withdrawn=False
        )
        settings = entry.corrected(order.settings)
        fingerprint = self._fingerprint(settings.model_dump_json())
        # A report that was once asked for is kept up to date, so that none is left to contradict the result.
        shown = entry.presented(units=self._units, extras=stored.presentation.extras + self._extras)
        folder = self._inspection.folder(order.name)
        analyse = entry.fingerprint != fingerprint or not all((folder / file).is_file() for file in _ALWAYS)
        entry = entry.but(fingerprint=fingerprint, presentation=shown)
        if analyse or self._needs_redrawing(folder, stored, entry):
            return Job(self._inspection.root, order.name, order.picture, settings, entry, analyse)
        if entry != stored:
            self._inspection.write_entry(order.name, entry)
        return None

    def stored(self, name: str) -> Entry:
        try:
            return self._inspection.entry(name) if name in self._inspection else Entry()
        except DamagedRecordError:
            return Entry()

    def _with_picture(self, entry: Entry, order: Order) -> Entry:
        """A picture that is seen for the first time is left for the workers to hash."""
        if entry.source is None:
            return entry.unfinished()
        try:
            source = Source.of(order.picture, self._inspection.folder(order.name), entry.source)
        except OSError as error:
            raise unreadable(order.picture, error) from error
        if source.sha256 == entry.source.sha256:
            return entry.but(source=source)
        if entry.corrections:  # they are places and readings in the old picture
            self.corrections_dropped.add(order.name)
        return Entry(source=source, typed=entry.typed)

    @staticmethod
    def _needs_redrawing(folder: Path, stored: Entry, entry: Entry) -> bool:
        old, new = stored.presentation, entry.presentation
        if not new.extras:  # remarks appear only in the reports
            return old.units != new.units or not old.complete
        return old != new or not all((folder / files.EXTRAS[extra]).is_file() for extra in new.extras)
