# POSTGRES_PASSWORD=... docker compose up
services:
  everwhen:
    build: .
    image: everwhen
    restart: unless-stopped
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password}
      POSTGRES_USER: ${POSTGRES_USER:-postgres}
      POSTGRES_DB: ${POSTGRES_DB:-postgres}
    ports:
      - '127.0.0.1:5432:5432'
    volumes:
      - data:/var/lib/postgresql/data
    stop_grace_period: 1m

volumes:
  data:
