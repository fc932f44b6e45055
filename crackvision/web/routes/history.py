"""The steps that can be undone and redone."""

from typing import Any

from fastapi import APIRouter

from crackvision.web.changes import Body
from crackvision.web.routes import State

router = APIRouter(prefix="/history")


class ShownStep(Body):
    step: int | None = None  # the id of the step that the client means; any other is refused


@router.get("")
def read(state: State) -> dict[str, Any]:
    steps = state.inspection.history()._asdict()
    return {direction: action and {"id": action.number, "name": action.name} for direction, action in steps.items()}


@router.post("/undo")
def undo(state: State, shown: ShownStep) -> dict[str, Any]:
    with state.changing:
        state.inspection.undo(number=shown.step)
        state.catch_up()
    return read(state)


@router.post("/redo")
def redo(state: State, shown: ShownStep) -> dict[str, Any]:
    with state.changing:
        state.inspection.redo(number=shown.step)
        state.catch_up()
    return read(state)
