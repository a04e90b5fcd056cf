import os
import shutil

import pytest
from playwright.sync_api import Error

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# The shell has no windows of its own to draw, and needs a third of the whole browser's time.
PROGRAMS = ("chromium-headless-shell", "chromium")
# With no graphics card Chromium emulates one, which is slower than drawing without.
LEAN = ["--disable-gpu", "--disable-software-rasterizer"]


def launch(playwright):
    program = os.environ.get("TROY_TEST_BROWSER") or next(filter(None, map(shutil.which, PROGRAMS)), None)
    try:
        return playwright.chromium.launch(executable_path=program, args=QUIET + LEAN)
    except Error:
        if program or os.environ.get("CI"):
            raise
        return pytest.skip("no Chromium: install it, or name one in TROY_TEST_BROWSER")


def press(place, name, role="button"):
    """A page shows its text before its scripts have run, so this also waits for the page that it may have opened."""
    target = place.get_by_role(role, name=name, exact=True)
    target.click()
    target.page.wait_for_load_state()


def charts_of(page):
    """For each chart that is drawn, its points by the label of their set."""
    page.wait_for_load_state()
    sets = "chart.data.datasets.map(set => [set.label, set.data])"
    return page.evaluate(f"Object.values(Chart.instances).map(chart => Object.fromEntries({sets}))")
