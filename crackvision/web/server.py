"""Start the server, say where it is, and open the page."""

import errno
import os
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import psutil
import uvicorn

from crackvision.errors import InputError
from crackvision.imaging import IMAGE_SUFFIXES
from crackvision.reporting.terminal import say
from crackvision.store.inspection import Inspection
from crackvision.store.sign_off import read_cover
from crackvision.web.app import create_app
from crackvision.web.guards import Access, is_loopback

_USUAL_PORTS = range(8000, 8020)
_EVERY_ADDRESS = ("0.0.0.0", "::")


def serve(folder: Path, *, host: str, port: int | None, open_page: bool, cover: Path | None = None) -> None:
    """Run until interrupted. Without a port, the first free one from 8000 is taken; 0 leaves it to the system."""
    if cover is not None:
        Inspection(folder).set_cover(read_cover(cover))
    access = Access.for_host(host)
    app = create_app(folder, access, warm=True)
    with _listen(host, port) as listener:
        port = listener.getsockname()[1]
        link = _link("127.0.0.1" if host in _EVERY_ADDRESS else host, port, access)
        say(f"crackvision is at {link}")
        if access.token is not None:
            say(f"Access token: {access.token}")
            addresses = _network_addresses() if host in _EVERY_ADDRESS else [host]
            _invite_phone([_link(address, port, access) for address in addresses])
        say(f"Results are kept in {folder.resolve()}. Press Ctrl+C to stop.")
        if holds_only_photographs(folder):
            say(
                f"{folder} holds photographs but no results, so the page starts empty. Drop them on it, or run: "
                f'crackvision batch "{folder}" -o results, and then: crackvision serve results'
            )
        if open_page and _has_screen():
            threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
        config = uvicorn.Config(app, log_level="warning", ws="none", proxy_headers=False, timeout_graceful_shutdown=2)
        with suppress(KeyboardInterrupt):
            # asyncio sets this only on a socket of its own making. Without it, each answer waits 40 ms for an ACK.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            uvicorn.Server(config).run(sockets=[listener])


def holds_only_photographs(folder: Path) -> bool:
    """A batch's input is easily given in place of its output."""
    has_pictures = any(path.suffix.lower() in IMAGE_SUFFIXES and path.is_file() for path in folder.glob("*"))
    return has_pictures and not any(Inspection(folder).names())


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in _USUAL_PORTS if port is None else [port]:
        try:
            return socket.create_server((host, candidate), family=family, dualstack_ipv6=host == "::")
        except (OSError, ValueError) as error:
            if getattr(error, "errno", None) not in (errno.EADDRINUSE, errno.EACCES):
                raise InputError(
                    f"--host {host}: is not an address of this computer. Leave it out, or give 0.0.0.0 for all of them."
                ) from error
    raise InputError(f"Port {candidate} is in use or reserved. Choose another with --port.")


def _link(host: str, port: int | None, access: Access) -> str:
    query = f"?token={access.token}" if access.token else ""
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/{query}"


def _invite_phone(links: list[str]) -> None:
    for link in links:
        say(f"On a phone in the same network, open {link}")
    if links:
        with suppress(UnicodeEncodeError):  # a terminal without block characters still has the link
            (code := qr_code(links[0])).encode(sys.stdout.encoding or "utf-8")
            say(code)


def qr_code(text: str) -> str:
    """Draw two modules to a character, light on a dark terminal. Phones read it the other way round too."""
    import cv2

    light = (cv2.QRCodeEncoder.create().encode(text) > 0).tolist()
    light.append([False] * len(light))
    pairs = (zip(upper, lower, strict=True) for upper, lower in zip(light[::2], light[1::2], strict=False))
    return "\n".join("".join(" ▄▀█"[2 * above + below] for above, below in pair) for pair in pairs)


def _network_addresses() -> list[str]:
    """This computer's IPv4 addresses, with those typical of Wi-Fi before those of containers and VPNs."""
    running = {name for name, state in psutil.net_if_stats().items() if state.isup}
    addresses = [
        address.address
        for name, interface in psutil.net_if_addrs().items()
        for address in interface
        if name in running and address.family == socket.AF_INET and not is_loopback(address.address)
    ]
    return sorted(addresses, key=lambda address: not address.startswith("192.168."))


def _has_screen() -> bool:
    """Without one, `webbrowser` would start a text browser in the server's own terminal."""
    return sys.platform != "linux" or any(name in os.environ for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
