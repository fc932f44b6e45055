"""Every refusal leaves the server in one shape: {"detail": message, "fields": {key: message}, "display": message}."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.responses import JSONResponse

from crackvision.errors import CrackvisionError, InputError
from crackvision.messages.message import Message
from crackvision.store.inspection import StaleChangeError, UnknownEntryError
from crackvision.store.placing import MergeError
from crackvision.structural import MEMBER_FIELDS
from crackvision.workers.process import WorkerStoppedError

STOPPING = 503


class AsciiJSON(JSONResponse):
    """File names can hold lone surrogates, which only escaped JSON can carry."""

    def render(self, content: Any) -> bytes:
        return json.dumps(content, allow_nan=False, separators=(",", ":")).encode()


class Refusal(HTTPException):
    def __init__(
        self,
        status: int,
        detail: str,
        fields: dict[str, str] | None = None,
        headers: dict[str, str] | None = None,
        display: str | None = None,
        **more: Any,
    ) -> None:
        """`display` is the wording for the page, which names no flag or key. `more` holds further keys."""
        super().__init__(status, detail, headers)
        self.fields, self.more = fields or {}, more
        self.display = display or _without_keys(self.fields) or detail

    @classmethod
    def of(cls, error: Exception) -> "Refusal":
        if isinstance(error, Refusal):
            return error
        if isinstance(error, HTTPException):
            return cls(error.status_code, error.detail, headers=dict(error.headers or {}))
        if isinstance(error, RequestValidationError):
            return cls.of_fields(dict(map(_fault, error.errors())))
        if isinstance(error, ClientDisconnect):
            return cls(400, "The upload was broken off.")
        if isinstance(error, UnknownEntryError):
            return cls(404, str(error))
        if isinstance(error, StaleChangeError):
            return cls(412, str(error))
        if isinstance(error, MergeError):
            return cls(409, str(error), merges=error.names)
        if isinstance(error, WorkerStoppedError):
            return cls(STOPPING, str(error))
        if isinstance(error, InputError):
            worded = [cause.text("page") for cause in error.args if isinstance(cause, Message)]
            return cls(422, str(error), getattr(error, "problems", None), display=" ".join(worded))
        if isinstance(error, CrackvisionError):
            return cls(500, str(error))
        if isinstance(error, MemoryError):
            return cls(500, "The computer ran out of memory. Close other programs, or use a smaller picture.")
        return cls(500, f"Unexpected {type(error).__name__}: {error}")

    @classmethod
    def of_fields(cls, fields: dict[str, str]) -> "Refusal":
        return cls(422, "; ".join(f"{key}: {message}" for key, message in fields.items()), fields)

    def response(self) -> AsciiJSON:
        content = {"detail": self.detail, "fields": self.fields, "display": self.display, **self.more}
        return AsciiJSON(content, self.status_code, self.headers)


def _without_keys(fields: dict[str, str]) -> str:
    """Join the problems of some fields. A member's field is named by its label on the page."""
    labels = {field.key: f"{field.label}: " for field in MEMBER_FIELDS}
    return " ".join(dict.fromkeys(labels.get(key.removeprefix("member."), "") + text for key, text in fields.items()))


@contextmanager
def calling(path: Path, name: str) -> Iterator[None]:
    """Make errors about a stored file use the name that the user knows it by."""
    try:
        yield
    except InputError as error:
        if str(path) in str(error):
            error.args = (str(error).replace(str(path), name),)
        raise


def _fault(problem: dict[str, Any]) -> tuple[str, str]:
    key = ".".join(map(str, problem["loc"][1:]))
    if not key or problem["type"] == "json_invalid":
        return "body", "Send a JSON object, with the header Content-Type: application/json."
    return key, problem["msg"]


def answer_errors(app: FastAPI) -> None:
    async def answer(_request: Request, error: Exception) -> AsciiJSON:
        return Refusal.of(error).response()

    for kind in (HTTPException, RequestValidationError, CrackvisionError, ClientDisconnect, Exception):
        app.add_exception_handler(kind, answer)
