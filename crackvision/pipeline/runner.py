"""How a stage is run: once for the same inputs, and beside the others if there is a second core."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any, ParamSpec, TypeVar

import cv2
from pydantic import BaseModel

Inputs = ParamSpec("Inputs")
Output = TypeVar("Output")


class Runner:
    """A stage is a function that changes none of its arguments, so its earlier output holds while they are the same."""

    def __init__(self, earlier: dict[str, Any], aside: Executor | None) -> None:
        self.done: dict[str, Any] = {}
        self._earlier, self._aside = earlier, aside

    def __call__(self, stage: Callable[Inputs, Output], *args: Inputs.args, **kwargs: Inputs.kwargs) -> Output:
        name, inputs = stage.__qualname__, (*args, *kwargs.values())
        before = self._earlier.get(name)
        output = before[1] if before and all(map(_same, before[0], inputs)) else stage(*args, **kwargs)
        self.done[name] = inputs, output
        return output

    def start(
        self, stage: Callable[Inputs, Output], *args: Inputs.args, **kwargs: Inputs.kwargs
    ) -> Callable[[], Output]:
        """Gives a call that waits for the output. Most stages use one core, and release the interpreter."""
        call = partial(self, stage, *args, **kwargs)
        return self._aside.submit(call).result if self._aside and cv2.getNumThreads() > 1 else call


def _same(before: object, now: object) -> bool:
    """Settings are compared by value. Everything else is an earlier stage's output, and the very same if reused."""
    is_setting = isinstance(now, str | float | int | BaseModel) or type(now) is tuple
    return before is now or (is_setting and type(before) is type(now) and before == now)
