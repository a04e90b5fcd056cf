"""The product's settings, in a data folder made for this run. `DATABASE_URL` is honoured."""

import os
import tempfile

# Workers of pytest-xdist inherit the variable, and so share one server.
if "TROY_TEST_HOME" not in os.environ:
    os.environ["TROY_TEST_HOME"] = tempfile.mkdtemp(prefix="troy-test-")
os.environ["TROY_HOME"] = os.environ["TROY_TEST_HOME"]

from config.settings import *  # noqa: F403
