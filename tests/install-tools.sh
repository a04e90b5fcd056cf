#!/bin/sh
# `make test`: finds a Chromium for the browser tests, or installs one.
cd "$(dirname "$0")/.."
if [ -n "${TROY_TEST_BROWSER:-}" ] || command -v chromium >/dev/null; then
    exit 0
fi
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium >/dev/null && exit 0
fi
.venv/bin/playwright install chromium --only-shell || echo "No Chromium could be installed: the browser tests will skip." >&2
