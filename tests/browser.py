import os
import shutil

import pytest
from playwright.sync_api import Error

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def launch(playwright):
    program = os.environ.get("TROY_TEST_BROWSER") or shutil.which("chromium")
    try:
        return playwright.chromium.launch(executable_path=program, args=QUIET)
    except Error:
        if program or os.environ.get("CI"):
            raise
        return pytest.skip("no Chromium: install it, or name one in TROY_TEST_BROWSER")


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()
