# One image for every role, so that driver and workers have the same code. From the repository:
#
#   docker build -f deploy/Dockerfile -t stationscreen .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY core core
COPY pipeline pipeline
COPY flows flows
RUN python -m venv /opt/venv && /opt/venv/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/venv /opt/venv
# Kernels compile on first use, for the processor at hand, into /home/screen/.cache.
RUN useradd --create-home --uid 1000 screen \
    && install -d -o screen -g screen /srv/runs /home/screen/.cache
ENV PATH=/opt/venv/bin:$PATH \
    DO_NOT_TRACK=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY=false \
    OPENBLAS_NUM_THREADS=1
USER 1000
WORKDIR /srv
CMD ["stationscreen", "--help"]
