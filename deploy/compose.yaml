# Scheduled screening on one host. From this folder:
#
#   export POSTGRES_PASSWORD=...
#   docker compose build && docker compose up
#
# Prefect is at http://127.0.0.1:4200, and the runs are in the volume `runs`. Neither Prefect nor
# Dask asks for a password, so their ports are published on loopback only.
name: stationscreen

x-stationscreen: &stationscreen
  image: stationscreen
  pull_policy: never
  init: true
  restart: unless-stopped

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password of letters and digits}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, prefect]
      interval: 5s
      retries: 20

  prefect:
    <<: *stationscreen
    build:  # for all four services: builds of one tag at once would collide
      context: ..
      dockerfile: deploy/Dockerfile
    command: [prefect, server, start, --host, 0.0.0.0, --port, "4200"]
    environment:
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://prefect:${POSTGRES_PASSWORD}@postgres/prefect
      PREFECT_SERVER_UI_API_URL: http://127.0.0.1:4200/api
      PREFECT_SERVER_UI_STATIC_DIRECTORY: /home/screen/ui
    ports:
      - 127.0.0.1:4200:4200
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 5s
      retries: 40
    depends_on:
      postgres:
        condition: service_healthy

  scheduler:
    <<: *stationscreen
    command: [dask, scheduler, --port, "8786", --no-dashboard]
    ports:
      - 127.0.0.1:8786:8786

  worker:
    <<: *stationscreen
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "2", --no-dashboard]
    volumes:
      - kernels:/home/screen/.cache
    deploy:
      replicas: 2
    depends_on: [scheduler]

  serve:
    <<: *stationscreen
    command: [stationscreen, serve, deploy/universes.toml, --scheduler, "tcp://scheduler:8786"]
    environment:
      PREFECT_API_URL: http://prefect:4200/api
    volumes:
      - .:/srv/deploy:ro
      - ../data:/srv/data:ro
      - runs:/srv/runs
    stop_grace_period: 30s
    depends_on:
      prefect:
        condition: service_healthy
      worker:
        condition: service_started

volumes:
  database:
  kernels:
  runs:
