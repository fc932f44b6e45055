"""A batch's progress, failures and warnings on standard error."""

from crackvision.batch.run import Listener
from crackvision.reporting.terminal import ProgressBar


class ConsoleListener(ProgressBar, Listener):
    def __init__(self) -> None:
        super().__init__(logged=["Analysing"])
        self("Looking for pictures", 0, None)

    def progress(self, stage: str, done: int, total: int | None) -> None:
        self(stage, done, total)

    def failed(self, name: str, cause: str) -> None:
        self.say(f"Failed: {name}: {cause}", "red")

    def warning(self, message: str) -> None:
        self.say(f"Warning: {message}", "yellow")
