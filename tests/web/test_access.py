"""The guards, on an app in this process."""

import asyncio

import cv2
import numpy as np
import pytest

from crackvision.web import guards as limits
from crackvision.web.guards import Access
from crackvision.web.server import qr_code

PHONE = "http://192.168.1.20:8000"


@pytest.mark.parametrize("host", ["127.0.0.1:8000", "localhost:8000", "[::1]:8000"])
def test_loopback_answers_to_its_own_names(api, host):
    api("GET", "/pictures", headers={"Host": host, "Origin": f"http://{host}"})


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example:8000"},
        {"Host": "localhost.other.example"},
        {"Host": "other.example@localhost"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:9000"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_other_sites_can_neither_read_nor_upload(api, scene, headers):
    api("GET", "/pictures", 403, headers=headers)
    api("POST", "/pictures", 403, headers=headers, files={"image": ("face.png", scene.png)})
    assert api.names() == []


def test_the_page_may_load_nothing_from_elsewhere(api):
    page = api.client.get("/")
    assert "default-src 'self'" in page.headers["content-security-policy"]
    assert api.client.get("/static/js/main.js").headers["content-type"].startswith("text/javascript")


@pytest.mark.parametrize(
    ("host", "needed"),
    [
        ("127.0.0.1", False),
        ("localhost", False),
        ("::1", False),
        ("0.0.0.0", True),
        ("::", True),
        ("192.168.1.20", True),
    ],
)
def test_only_loopback_goes_without_a_token(host, needed):
    assert (Access.for_host(host).token is not None) == needed


def test_another_address_needs_the_token_everywhere(start_app, tmp_path):
    access = Access.for_host("0.0.0.0")
    with start_app(tmp_path, access, PHONE) as api:
        for path in ("/", "/?token=wrong", "/static/js/main.js", "/api/v1/about", "/api/v1/files/summary.csv"):
            assert api.client.get(path).status_code == 401
        api("GET", "/pictures", 401, headers={"Authorization": "Bearer wrong"})
        api("GET", "/pictures", 401, headers={"Host": "localhost:8000"})
        api("GET", "/pictures", headers={"Authorization": f"Bearer {access.token}"})

        page = api.client.get(f"/?token={access.token}")
        assert (page.status_code, str(page.url)) == (200, f"{PHONE}/")
        api("GET", "/pictures")
        api("GET", "/pictures", 403, headers={"Origin": "http://other.example"})


def test_the_printed_code_holds_the_link():
    link = f"{PHONE}/?token={Access.for_host('0.0.0.0').token}"
    lines = qr_code(link).splitlines()
    modules = [[255 * (mark in lit) for mark in line] for line in lines for lit in ("▀█", "▄█")][:-1]
    picture = np.pad(np.kron(np.array(modules, np.uint8), np.ones((8, 8), np.uint8)), 32, constant_values=255)
    assert cv2.QRCodeDetectorAruco().detectAndDecode(picture)[0] == link


def test_an_upload_declared_too_large_is_refused_unread(api):
    headers = {"Content-Type": "multipart/form-data; boundary=x", "Content-Length": "201000000"}
    assert "200 MB" in api("POST", "/analyze", 413, headers=headers, content=b"").json()["detail"]


def test_an_upload_of_undeclared_length_is_cut_off(api, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UPLOAD_BYTES", 1000)
    parts = [b'--x\r\nContent-Disposition: form-data; name="image"; filename="a.png"\r\n\r\n', bytes(200_000)]
    api("POST", "/analyze", 413, headers={"Content-Type": "multipart/form-data; boundary=x"}, content=iter(parts))
    assert api.names() == []


@pytest.mark.parametrize(("hangs_up", "status"), [(True, 400), (False, 408)])
def test_an_upload_that_breaks_off_gives_up_its_place_quietly(api, monkeypatch, hangs_up, status):
    monkeypatch.setattr(limits, "STALL_SECONDS", 60 if hangs_up else 0.01)
    headers = [(b"host", b"localhost"), (b"content-type", b"multipart/form-data; boundary=x")]
    scope = {"type": "http", "method": "POST", "path": "/api/v1/pictures", "query_string": b"", "headers": headers}
    incoming, sent = asyncio.Queue(), asyncio.Queue()
    incoming.put_nowait({"type": "http.request", "body": b"--x\r\n", "more_body": True})
    if hangs_up:
        incoming.put_nowait({"type": "http.disconnect"})
    free = api.get("/jobs")["free"]
    api.client.portal.call(api.client.app, scope, incoming.get, sent.put)
    assert (sent.get_nowait()["status"], api.get("/jobs")["free"]) == (status, free)
