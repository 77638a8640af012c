# Any Debian-like image with Python 3.11 or later as `python3`, and its venv module.
ARG BASE=python:3.11-slim

FROM ${BASE} AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source

# For the compiled order path. Debian's own Python also needs its headers.
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev \
    $(test "$(command -v python3)" != /usr/bin/python3 || echo python3-dev)

# The dependencies first, so that a change to the code does not fetch them again. pip and the
# build tools have an environment of their own, which stays behind in this stage.
COPY pyproject.toml constraints.txt ./
RUN python3 -m venv /opt/tools \
    && python3 -m venv --without-pip /opt/edgx \
    && python3 -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
        print(*project['dependencies'], sep='\\n')" > requirements.txt \
    && /opt/tools/bin/pip install --constraint constraints.txt --requirement requirements.txt \
        hatchling mypy setuptools sortedcontainers-stubs \
    && /opt/tools/bin/pip --python /opt/edgx/bin/python install \
        --constraint constraints.txt --requirement requirements.txt

COPY README.md ./
COPY config config
COPY edgx_sim edgx_sim
COPY exchange exchange
COPY gateways gateways
COPY scripts/compiler scripts/compiler
# 0 builds more quickly, and runs more slowly.
ARG EDGX_COMPILE=1
RUN /opt/tools/bin/hatchling build --target wheel \
    && /opt/tools/bin/pip --python /opt/edgx/bin/python install --no-deps dist/*.whl

FROM ${BASE}
LABEL org.opencontainers.image.title="edgx-sim" \
      org.opencontainers.image.description="A simulator of the Cboe EDGX exchanges. Not affiliated with Cboe."

# Group 0 may write too, for platforms that run containers as an arbitrary user in that group.
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /data edgx \
    && install --directory --owner edgx --group 0 --mode 775 /data \
    && mkdir /config
COPY --from=build /opt/edgx /opt/edgx

ENV PATH=/opt/edgx/bin:$PATH \
    EDGX_SIM_LISTEN_HOST=0.0.0.0 \
    EDGX_SIM_CONFIG=/config \
    EDGX_SIM_DATA_DIR=/data \
    EDGX_SIM_READY_FILE=/tmp/ready.json \
    EDGX_SIM_LOG_FORMAT=json

# By number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /data
VOLUME /data

# The control API; FIX and BOE, each for options then equities; the three PITCH feeds.
EXPOSE 8080 9001 9002 9003 9004 9005 9006 9007

# The start period allows for resuming a long run. It ends at the first success.
HEALTHCHECK --interval=5s --timeout=5s --start-period=120s --retries=3 CMD ["edgx-sim", "health"]

# No shell in between: the server is PID 1, and handles SIGTERM itself.
ENTRYPOINT ["edgx-sim"]
CMD ["serve"]
