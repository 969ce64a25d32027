# Any Debian image with Node 20.19 or later and npm will do as the base.
ARG BASE_IMAGE=node:24-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /build
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN node scripts/build.js && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM ${BASE_IMAGE}
# psql runs the init scripts, and pg_isready the health check.
RUN if ! command -v psql; then \
      apt-get update \
      && apt-get install --yes --no-install-recommends postgresql-client \
      && rm -rf /var/lib/apt/lists/*; \
    fi
# The user id and the paths are those of the official PostgreSQL image.
RUN { id -u postgres || useradd --non-unique --uid 999 --home-dir /var/lib/postgresql postgres; } \
    && install -d -o 999 -g 999 -m 700 /var/lib/postgresql /var/lib/postgresql/data \
    && install -d /docker-entrypoint-initdb.d \
    && ln -s /opt/everwhen/dist/everwhen.js /usr/local/bin/everwhen
COPY --from=build /build/package.json /build/LICENSE /opt/everwhen/
COPY --from=build /build/node_modules /opt/everwhen/node_modules
COPY --from=build /build/dist /opt/everwhen/dist
COPY docker/entrypoint.sh /usr/local/bin/entrypoint.sh

ENV NODE_ENV=production \
    PGDATA=/var/lib/postgresql/data \
    PGHOST=127.0.0.1 \
    EVERWHEN_HOST=0.0.0.0 \
    EVERWHEN_INIT_DIR=/docker-entrypoint-initdb.d
USER 999:999
VOLUME /var/lib/postgresql/data
EXPOSE 5432
STOPSIGNAL SIGTERM
HEALTHCHECK --interval=5s --timeout=5s --start-period=60s \
  CMD pg_isready --quiet --username postgres --port "${EVERWHEN_PORT:-${PGPORT:-5432}}"
ENTRYPOINT ["sh", "/usr/local/bin/entrypoint.sh"]
CMD ["everwhen"]
