# POSTGRES_PASSWORD=... docker compose --file docker/compose.replicated.yml up
# The streams hold all the data, so NATS is on a network of its own, with no published port.
x-nats: &nats
  image: nats:2
  restart: unless-stopped
  networks: [log]

x-everwhen: &everwhen
  build: ..
  image: everwhen
  restart: unless-stopped
  depends_on: [nats1, nats2, nats3]
  networks: [default, log]
  stop_grace_period: 1m
  environment:
    POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    EVERWHEN_LOG: nats://nats1:4222,nats://nats2:4222,nats://nats3:4222

services:
  nats1:
    <<: *nats
    command: --name nats1 --config /nats.conf
    volumes: ['./nats.conf:/nats.conf:ro', 'nats1:/data']
  nats2:
    <<: *nats
    command: --name nats2 --config /nats.conf
    volumes: ['./nats.conf:/nats.conf:ro', 'nats2:/data']
  nats3:
    <<: *nats
    command: --name nats3 --config /nats.conf
    volumes: ['./nats.conf:/nats.conf:ro', 'nats3:/data']
  primary:
    <<: *everwhen
    ports: ['127.0.0.1:5432:5432']
    volumes: ['primary:/var/lib/postgresql/data']
  replica:
    <<: *everwhen
    command: --replica
    ports: ['127.0.0.1:5433:5432']
    volumes: ['replica:/var/lib/postgresql/data']

networks:
  log:
    internal: true

volumes:
  nats1:
  nats2:
  nats3:
  primary:
  replica:
