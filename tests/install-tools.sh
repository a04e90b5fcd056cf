#!/bin/sh
# `make test`: finds or installs OpenSSL's GOST engine, the servers that the tests of TLS need, and a Chromium.
cd "$(dirname "$0")/.."
install() {
    [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null && apt-get update -qq &&
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}

openssl engine gost >/dev/null 2>&1 || install openssl libengine-gost-openssl ||
    echo "OpenSSL has no GOST engine: the test of the outside verifier will skip." >&2
missing=
ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 || command -v initdb >/dev/null || missing="$missing postgresql"
command -v redis-server >/dev/null || missing="$missing redis-server"
[ -x /usr/sbin/nginx ] || command -v nginx >/dev/null || missing="$missing nginx-light"
command -v systemd-analyze >/dev/null || missing="$missing systemd"
[ -z "$missing" ] || install --no-install-recommends $missing || echo "Not installed:$missing. The tests that need them will skip." >&2
# Debian starts what it installs. The tests start their own, on loopback.
for package in $missing; do
    [ "$(id -u)" != 0 ] || [ ! -d /run/systemd/system ] || [ "$package" = systemd ] || systemctl disable --now "${package%-light}"
done
if [ -n "${TROY_TEST_BROWSER:-}" ] || command -v chromium-headless-shell >/dev/null; then
    exit 0
fi
install chromium-headless-shell || command -v chromium >/dev/null || install chromium && exit 0
.venv/bin/playwright install chromium --only-shell || echo "No Chromium could be installed: the browser tests will skip." >&2
