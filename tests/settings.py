"""The product's settings, in a data folder made for this run. `DATABASE_URL` is honoured."""

import os
import tempfile

# Workers of pytest-xdist inherit the variable, and so share one server.
if "TROY_TEST_HOME" not in os.environ:
    os.environ["TROY_TEST_HOME"] = tempfile.mkdtemp(prefix="troy-test-")
os.environ["TROY_HOME"] = os.environ["TROY_TEST_HOME"]

# No test may reach the real feeds or send real mail.
os.environ.update(TROY_NBRB_URL="", TROY_LBMA_URL="", TROY_SMTP_URL="", TROY_URL="", TROY_LANGUAGE="en")

from config.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # The real one is slow on purpose.
WHITENOISE_AUTOREFRESH = True  # Or each new test client would first list every static file.
KEEPS_PULSE = False
