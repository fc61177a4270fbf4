x-feedermarket: &feedermarket
  build: .
  environment:
    FEEDERMARKET_DATABASE_URL: postgresql://feedermarket@postgres/feedermarket
    FEEDERMARKET_BROKER_URL: redis://redis:6379/0
    PGPASSWORD: ${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD=... in a file named .env}
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_started }
  init: true
  restart: unless-stopped
  stop_grace_period: 40s

services:
  service:
    <<: *feedermarket
    command: feedermarket serve --host 0.0.0.0 --workers 2
    ports: ["127.0.0.1:8000:8000"] # for a TLS proxy on the same machine

  worker:
    <<: *feedermarket
    command: feedermarket worker
    healthcheck: { disable: true } # it has no port, and the service covers for it

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: feedermarket
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username feedermarket
      interval: 5s
      retries: 12
    restart: unless-stopped

  redis:
    image: redis:7
    command: ["redis-server", "--save", ""] # it holds nothing that must survive
    restart: unless-stopped

volumes:
  postgres:
