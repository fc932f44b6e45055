"""The scores that a model's card keeps, and what they say. A card comes from a file, so it is checked like one."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from crackvision.messages import Message
from crackvision.messages.training import FewGroups, GiveGroups, NoGroups, NoSkill

_FEW_GROUPS = 10


def percent(fraction: float) -> str:
    return f"{100 * fraction:.0f} %"


class TargetScores(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    name: str
    logarithmic: bool
    r_squared: float
    interval_coverage: float


class CardScores(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    classes: list[str]
    pictures: int  # that it learnt from
    groups: int
    grouped_by: str | None
    test_pictures: int = 0  # in the set's own test part; 0 if folds were held out in turn
    accuracy: float
    accuracy_interval: tuple[float, float]
    baseline_accuracy: float
    balanced_accuracy: float
    confusion: list[list[int]]
    target: TargetScores | None = None

    @classmethod
    def from_card(cls, card: Mapping[str, Any]) -> Self | None:
        """Return the scores of a model that `crackvision train` made, and None for any other card."""
        try:
            return cls.model_validate({**card["validation"], **card["training_set"]})
        except (KeyError, TypeError, ValidationError):
            return None

    def sentences(self) -> list[str]:
        """Return the finding, and then its details."""
        low, high = self.accuracy_interval
        unseen = f"held-out {'groups' if self.grouped_by else 'pictures'}"
        if self.test_pictures:
            unseen = f"the {self.test_pictures} pictures that the set holds out"
        lines = [
            f"{percent(self.accuracy)} right on {unseen} (90 % interval {100 * low:.0f} to {percent(high)}); "
            f"always guessing the commonest class gets {percent(self.baseline_accuracy)}."
        ]
        if self.grouped_by:
            lines.append(f"{self.pictures} pictures in {self.groups} groups, by {self.grouped_by!r}.")
        if target := self.target:
            lines.append(
                f"{target.name}: R² {target.r_squared:.2f}{' of its logarithm' * target.logarithmic}; "
                f"the 90 % interval held {percent(target.interval_coverage)} of the true values."
            )
        return lines

    def messages(self) -> list[Message]:
        said: list[Message] = [NoSkill()] if self.accuracy_interval[0] <= self.baseline_accuracy else []
        said += [] if self.grouped_by else [NoGroups(), GiveGroups()]
        return [*said, FewGroups(_FEW_GROUPS)] if self.groups < _FEW_GROUPS else said
