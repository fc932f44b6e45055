"""Make screenshot.png: the synthetic bent cap sample, opened in the web page. Needs the `test` extra and Chromium.

python docs/images/make_screenshot.py
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

TARGET = Path(__file__).with_name("screenshot.png")
PATIENCE_MS = 300_000


def photograph(address: str) -> None:
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": 840}, device_scale_factor=1.25)
        page.set_default_timeout(PATIENCE_MS)
        page.goto(address)
        page.get_by_role("button", name="Bent cap").click()
        page.get_by_role("article", name="Residual shear capacity", exact=True).wait_for()
        page.reload(wait_until="networkidle")  # which waits for the tiles and the chart
        page.mouse.move(0, 0)
        page.screenshot(path=TARGET)
        browser.close()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "crackvision", "serve", folder, "--port", "0", "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                (address,) = re.findall(r"http://\S+", server.stdout.readline())
                photograph(address)
            finally:
                server.terminate()
    print(f"Wrote {TARGET}")


if __name__ == "__main__":
    main()
