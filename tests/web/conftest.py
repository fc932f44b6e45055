import io
import os
import re
import shutil
import subprocess
import sys
import time
import tomllib
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from crackvision.resources import SAMPLES
from tests.chromium import launch

PATIENCE_S = float(os.environ.get("CRACKVISION_TEST_PATIENCE_S", 180))  # only a failing test waits this long
DESKTOP = {"viewport": {"width": 1280, "height": 800}}


class Scene:
    """A small face with a diagonal crack, an upright one, and one so faint that it has to be traced."""

    size = (640, 480)
    diagonal = ((60, 400), (380, 130))
    upright = ((470, 60), (480, 420))
    faint = ((580, 120), (580, 360))

    def __init__(self):
        rng = np.random.default_rng(1)
        width, height = self.size
        ink = np.zeros((height, width), np.float32)
        self.paths = {}
        for name, darkness in (("diagonal", 120), ("upright", 120), ("faint", 3)):
            path = np.linspace(*getattr(self, name), 30) + rng.normal(0, 2, (30, 2))
            self.paths[name] = path
            cv2.polylines(ink, [np.rint(path).astype(np.int32)], False, darkness, 2)
        self.ink = cv2.GaussianBlur(ink, (0, 0), 0.8)
        grey = 170 + rng.normal(0, 3, ink.shape) - self.ink
        self.image = Image.fromarray(grey.clip(0, 255).astype(np.uint8)).convert("RGB")
        self.png = self.encoded(self.image)
        self.mask_png = self.encoded(Image.fromarray(ink > 100))

    @staticmethod
    def encoded(image):
        stream = io.BytesIO()
        image.save(stream, "PNG")
        return stream.getvalue()

    def textured(self, *, cracked=True, zoom=1):
        """With blotches and grains, by which two pictures of it can be fitted to each other."""
        rng, size = np.random.default_rng(2), tuple(zoom * side for side in self.size)
        grey = 170 - cv2.resize(self.ink, size, interpolation=cv2.INTER_CUBIC) * cracked
        for grain_px in (3, 6, 14):
            grains = rng.normal(0, 5, (self.size[1] // grain_px, self.size[0] // grain_px)).astype(np.float32)
            grey += cv2.resize(grains, size, interpolation=cv2.INTER_CUBIC)
        return Image.fromarray(grey.clip(0, 255).astype(np.uint8)).convert("RGB")

    def overview_and_close_up(self):
        """The second is three times finer. Its corners in the first are given too."""
        left, top, right, bottom = 120, 180, 330, 340
        close_up = self.textured(zoom=3).crop((3 * left, 3 * top, 3 * right, 3 * bottom))
        corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]]) - 0.5
        return self.textured(), close_up, corners

    @staticmethod
    def drawing(cracks, rng):
        paper = np.full((240, 320, 3), 255, np.uint8)
        for _ in range(cracks):
            top, bottom = rng.uniform(10, (310, 60)), rng.uniform((10, 180), (310, 230))
            path = np.linspace(top, bottom, 8) + rng.normal(0, 3, (8, 2))
            cv2.polylines(paper, [np.rint(path).astype(np.int32)], False, (0, 0, 0), 1)
        return Image.fromarray(paper)

    def middle(self, name):
        return self.paths[name][15].round(1).tolist()


@pytest.fixture(scope="session")
def scene():
    return Scene()


@pytest.fixture
def bent_cap():
    return tomllib.loads((SAMPLES / "bent_cap.toml").read_text(encoding="utf-8"))


class Api:
    """A client that knows the routes' prefix and how to wait for a job."""

    def __init__(self, client, root):
        self.client, self.root = client, root

    def __call__(self, method, path, status=200, **arguments):
        response = self.client.request(method, f"/api/v1{path}", **arguments)
        assert response.status_code == status, response.text
        return response

    def get(self, path, **query):
        return self("GET", path, params=query).json()

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not (value := condition()):
            assert time.monotonic() < deadline, "the server did not finish"
            time.sleep(0.03)
        return value

    def finish(self, job):
        return self.until(
            lambda: (now := self.get(f"/jobs/{job['id']}", wait=1))["state"] in ("done", "failed") and now
        )

    def settle(self):
        """Each job gets its own patience."""
        while jobs := self.get("/jobs")["jobs"]:
            self.finish(jobs[0])

    def add(self, content, name="face.png", **fields):
        """The path of a new picture, once it is analysed."""
        response = self("POST", "/analyze", files={"image": (name, content)}, data={"detector": "ridge", **fields})
        return response.headers["location"].removeprefix("/api/v1")

    def change(self, path, **changes):
        job = self.finish(self("PATCH", f"{path}/settings", 202, json=changes).json())
        assert job["state"] == "done", job
        return self.get(path)["result"]

    def names(self, **query):
        return [picture["name"] for picture in self.get("/pictures", **query)["pictures"]]

    def clear(self):
        """Empty the folder, with its entries and their history."""
        self.settle()
        shutil.rmtree(self.root, ignore_errors=True)


@pytest.fixture(scope="session")
def start_app():
    """Opens an app in this process, as a context manager."""
    pytest.importorskip("httpx", reason="needs the 'test' extra")
    from fastapi.testclient import TestClient

    from crackvision.web.app import create_app

    @contextmanager
    def start(root, access=None, address="http://127.0.0.1:8000", **options):
        with TestClient(create_app(root, access, **options), base_url=address) as client:
            yield Api(client, root)

    return start


@pytest.fixture(scope="session")
def _shared_api(start_app, tmp_path_factory):
    with start_app(tmp_path_factory.mktemp("site") / "bridge") as api:
        yield api


@pytest.fixture
def api(_shared_api):
    """An empty inspection. Its workers are shared, because starting them takes longer than most tests."""
    yield _shared_api
    _shared_api.clear()


class Server:
    """`crackvision serve` as a user starts it."""

    def __init__(self, root):
        self.root, self.port = root, 0

    def start(self):
        import httpx

        command = [sys.executable, "-m", "crackvision", "serve", self.root, "--port", str(self.port), "--no-browser"]
        scratch = self.root.with_name("temporary")
        scratch.mkdir(exist_ok=True)
        self.process = subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            text=True,
            cwd=Path(__file__).parents[2],
            env=os.environ | {"TMPDIR": str(scratch)},
        )
        self.url, port = re.search(r"(http://127\.0\.0\.1:(\d+))/", self.process.stdout.readline()).groups()
        self.port = int(port)
        self.api = Api(httpx.Client(base_url=self.url, timeout=PATIENCE_S, trust_env=False), self.root)

    def kill(self):
        self.api.client.close()
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()


@pytest.fixture(scope="session")
def _shared_server(tmp_path_factory):
    pytest.importorskip("httpx", reason="needs the 'test' extra")
    server = Server(tmp_path_factory.mktemp("served") / "bridge")
    server.start()
    yield server
    server.kill()


@pytest.fixture
def server(_shared_server):
    yield _shared_server
    _shared_server.api.clear()


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the 'test' extra")
    playwright.expect.set_options(timeout=1000 * PATIENCE_S)
    with playwright.sync_playwright() as driver:
        chromium = launch(driver)
        yield chromium
        chromium.close()


@pytest.fixture
def page(request, browser, server):
    """Any script error, refused script or request to another origin fails the test."""
    context = browser.new_context(base_url=server.url, reduced_motion="reduce", **getattr(request, "param", DESKTOP))
    page, faults = context.new_page(), []
    page.set_default_timeout(1000 * PATIENCE_S)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    page.on("request", lambda call: call.url.startswith((server.url, "blob:", "data:")) or faults.append(call.url))
    yield page
    context.close()
    assert faults == []
