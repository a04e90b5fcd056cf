#!/bin/sh
# `make test`: finds or installs OpenSSL's GOST engine and a Chromium.
cd "$(dirname "$0")/.."
install() {
    [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null && apt-get update -qq &&
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}

openssl engine gost >/dev/null 2>&1 || install openssl libengine-gost-openssl ||
    echo "OpenSSL has no GOST engine: the test of the outside verifier will skip." >&2
if [ -n "${TROY_TEST_BROWSER:-}" ] || command -v chromium-headless-shell >/dev/null; then
    exit 0
fi
install chromium-headless-shell || command -v chromium >/dev/null || install chromium && exit 0
.venv/bin/playwright install chromium --only-shell || echo "No Chromium could be installed: the browser tests will skip." >&2
