#!/bin/sh
# Takes the commands that the official PostgreSQL image takes: `postgres -c name=value`, flags alone, or another program.
set -e
export EVERWHEN_DATA="${EVERWHEN_DATA:-$PGDATA}" EVERWHEN_PORT="${EVERWHEN_PORT:-${PGPORT:-5432}}"

case "${1:-postgres}" in
  postgres) [ $# -eq 0 ] || shift; exec everwhen "$@" ;;
  -*) exec everwhen "$@" ;;
  *) exec "$@" ;;
esac
