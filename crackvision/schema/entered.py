"""The base of every value that a person enters about a picture."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

_Coordinate = Annotated[float, Field(gt=-1_000_000, lt=1_000_000)]
Place = tuple[_Coordinate, _Coordinate]
Length = Annotated[float, Field(gt=0, le=1_000_000)]


class Entered(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
