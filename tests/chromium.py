"""Start Chromium for the tests."""

import shutil

import pytest

_UNUSED_FEATURES = (
    # Chromium renders the address bar's pop-ups in every new window, which takes longer than most pages do.
    "WebUIOmniboxPopup",
    "WebUIOmniboxAimPopup",
    "SpareRendererForSitePerProcess",
    # This list replaces Playwright's own, so it repeats those that reach the network or disturb a test.
    "AimEnabled",
    "AvoidUnnecessaryBeforeUnloadCheckSync",
    "DestroyProfileOnBrowserClose",
    "HttpsFirstBalancedModeAutoEnable",
    "HttpsUpgrades",
    "LensOverlay",
    "MediaRouter",
    "NetworkTimeServiceQuerying",
    "OptimizationHints",
    "PaintHolding",
    "PreconnectToSearch",
    "ThirdPartyStoragePartitioning",
)


def launch(playwright):
    """Return the system's Chromium, or else Playwright's own. Skip the test if there is neither."""
    from playwright.sync_api import Error

    installed = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    arguments = ["--disable-gpu", f"--disable-features={','.join(_UNUSED_FEATURES)}"]
    try:
        return playwright.chromium.launch(executable_path=installed, args=arguments)
    except Error as error:
        if "Executable doesn't exist" not in str(error):
            raise
        pytest.skip("needs Chromium: install it, or run 'playwright install chromium'")
