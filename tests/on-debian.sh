#!/bin/sh
# `make test-debian`: runs its arguments with DATABASE_URL and REDIS_URL naming throwaway servers from Debian's packages.
set -eu
if [ "$(id -u)" = 0 ] && ! { ls /usr/lib/postgresql/*/bin/initdb && command -v redis-server; } >/dev/null 2>&1; then
    apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq postgresql redis-server >/dev/null
fi
bin=$(ls -d /usr/lib/postgresql/*/bin 2>/dev/null | sort -V | tail -1)
if [ ! -x "$bin/initdb" ] || ! command -v redis-server >/dev/null; then
    echo "Install Debian's postgresql and redis-server first." >&2
    exit 1
fi
free_port() {
    .venv/bin/python -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}
# PostgreSQL will not run as root.
as_owner() {
    (cd "$folder" && if [ "$(id -u)" = 0 ]; then runuser -u nobody -- "$@"; else "$@"; fi)
}
folder=$(mktemp -d) port=$(free_port) broker_port=$(free_port)
secret=$(.venv/bin/python -c 'import secrets; print(secrets.token_hex())')
trap 'as_owner "$bin/pg_ctl" -s -D data -m immediate stop; kill ${broker:-}; rm -rf "$folder"' EXIT
trap 'exit 1' INT TERM
echo "$secret" >"$folder/password"
[ "$(id -u)" != 0 ] || chown -R nobody "$folder"
as_owner "$bin/initdb" -D data -U troy --auth=scram-sha-256 --pwfile=password -E UTF8 --locale=C.UTF-8 >/dev/null
as_owner "$bin/pg_ctl" -s -D data -l log -o "-p $port -h 127.0.0.1 -k '$folder' -c fsync=off" start
printf 'bind 127.0.0.1\nport %s\nrequirepass %s\nsave ""\n' "$broker_port" "$secret" | redis-server - >"$folder/redis.log" &
broker=$!
"$bin/postgres" --version
redis-server --version
export DATABASE_URL="postgresql://troy:$secret@127.0.0.1:$port/postgres" REDIS_URL="redis://:$secret@127.0.0.1:$broker_port/0"
"$@"
