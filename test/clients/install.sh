#!/usr/bin/env bash
# Installs the clients that come from Debian, and the broker for the replication tests. Run it as root.
set -euo pipefail

packages=(
  postgresql-client postgresql default-jdk-headless libpostgresql-jdbc-java
  python3-psycopg python3-psycopg2 python3-asyncpg python3-sqlalchemy python3-alembic python3-django
  nats-server
)
# The server package is here for pgbench alone.
pgbench --version >/dev/null 2>&1 && unset 'packages[1]'
command -v javac >/dev/null && unset 'packages[2]'

if ! dpkg --status "${packages[@]}" >/dev/null 2>&1; then
  apt-get update
  DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends "${packages[@]}"
fi
