"""Addresses. A picture's or a file's name, which may hold any character, becomes one harmless segment of a URL."""

from base64 import urlsafe_b64decode, urlsafe_b64encode

API = "/api/v1"


def id_of(name: str) -> str:
    return urlsafe_b64encode(name.encode(errors="surrogatepass")).decode().rstrip("=")


def name_of(identifier: str) -> str | None:
    try:
        return urlsafe_b64decode(identifier + "==").decode(errors="surrogatepass")
    except ValueError:
        return None
