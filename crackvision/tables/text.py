"""Text in whatever encoding an editor or a spreadsheet chose, and TOML on top of it."""

import codecs
import json
import locale
import re
import tomllib
from pathlib import Path
from typing import Any

from crackvision.errors import InputError

_UNMARKED_LINE_END = re.compile(rb"(?s)(?!\xff\xfe|\xfe\xff|(?:..)?\0\0)(?:..)*?([\r\n]\0|\0[\r\n])")
"""The first line end of UTF-16 in either byte order, unless the text starts with a byte-order mark or is UTF-32."""
_WORD_PROCESSOR_MARKS = str.maketrans({"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\xa0": " "})
_WINDOWS_PATH = re.compile(
    r"""(?m)^(\s*[\w.-]+\s*=\s*)"([A-Za-z]:\\(?!\\)[^"\n]*|[^"\n\\]+(?:\\(?![uU][0-9a-fA-F]{4})[^"\n\\]+)+"""
    r"""\.(?i:png|jpe?g|svg|tiff?|bmp|webp|toml|csv|xlsx|json))\""""
)
"""A quoted path with single backslashes, which TOML would take for escapes."""


def read_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name the file inside it.")
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Close it if another program holds it.") from error


def _legacy(content: bytes) -> tuple[str, str]:
    """Read UTF-8 with a few stray bytes as UTF-8, and all else in this computer's code page or the Western one."""
    lenient = content.decode("utf-8", errors="replace")
    if sum(ord(letter) > 127 for letter in lenient) > 4 * lenient.count("\ufffd"):
        return lenient, "UTF-8 with stray bytes"
    page = codecs.lookup(locale.getencoding()).name
    page = "cp1252" if page in ("utf-8", "ascii") else page
    return content.decode(page, errors="replace"), f"code page {page}"


def _telling_bytes(content: bytes) -> bytes:
    """Return the bytes that show which form of Unicode this is: its start, or a line end of UTF-16 without a mark.

    The first letter cannot show the order of the bytes unless it is Latin, but a line end does in any language.
    """
    is_wide = b"\0" in content.rstrip(b"\0")
    line_end = _UNMARKED_LINE_END.match(content) if is_wide else None
    return line_end[1] if line_end else content


def decode(content: bytes, source: str) -> tuple[str, str | None]:
    """Return the text with plain line ends, and its encoding if that had to be guessed.

    No statistical detector is asked, because on short tables of numbers they mistake even valid UTF-8 and UTF-16.
    """
    try:
        text, guessed = content.decode(json.detect_encoding(_telling_bytes(content))), None
    except UnicodeDecodeError:
        text, guessed = _legacy(content)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file. Save it as plain text (UTF-8).")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed


def _refuse_garbled(text: str, source: str, *, western: bool) -> None:
    """Refuse a lost letter, or the run of accents that another alphabet leaves when read as the Western one."""
    garbled = re.compile(r"\ufffd|[^\x00-\x7f]{4}" if western else r"\ufffd")
    for number, line in enumerate(text.split("\n"), start=1):
        if garbled.search(line.partition("#")[0]):
            raise InputError(
                f"{source}, line {number}: the letters are in an unknown encoding. Save the file as UTF-8."
            )


def _loads(text: str) -> dict[str, Any]:
    return tomllib.loads(_WINDOWS_PATH.sub(lambda found: f"{found[1]}{json.dumps(found[2], ensure_ascii=False)}", text))


def parse_toml(content: bytes | str, source: str) -> dict[str, Any]:
    """Parse TOML in any encoding, also with curly quotes, hard spaces and pasted Windows paths."""
    text, guessed = decode(content if isinstance(content, bytes) else content.encode(errors="replace"), source)
    if guessed:
        _refuse_garbled(text, source, western=guessed.endswith("cp1252"))
    try:
        try:
            return _loads(text)
        except tomllib.TOMLDecodeError:
            return _loads(text.translate(_WORD_PROCESSOR_MARKS))
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = f" The line reads: {text.split(chr(10))[int(place[1]) - 1].strip()[:120]}\n" if place else " "
        raise InputError(
            f"{source}: not valid TOML: {error}.{line}"
            'Give each key once, and put text and values with units in quotes, as in width = "400 mm".'
        ) from None


def read_toml(path: Path | str) -> dict[str, Any]:
    return parse_toml(read_bytes(Path(path)), str(path))
