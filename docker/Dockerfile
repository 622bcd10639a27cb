# Build from the repository's root: docker build -f docker/Dockerfile -t thomsen-fenicsx .
# BASE is any Debian-like image whose python3 is 3.12 or newer.
ARG BASE=docker.io/library/debian:13-slim
FROM ${BASE}

COPY scripts/debian-packages.txt /tmp/
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive xargs -a /tmp/debian-packages.txt \
        apt-get install -y --no-install-recommends ca-certificates python3-venv python3-dev \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 thomsen

# HOME is /tmp so that any user id works: docker run --user "$(id -u):$(id -g)".
ENV PATH=/opt/venv/bin:$PATH THOMSEN_CACHE=/opt/cache HOME=/tmp
COPY . /opt/thomsen-fenicsx
RUN python3 -m venv /opt/venv \
    && pip install --no-cache-dir --constraint /opt/thomsen-fenicsx/constraints.txt \
        --editable '/opt/thomsen-fenicsx[test]' \
    && python /opt/thomsen-fenicsx/docker/precompile.py \
    && chmod -R a+rX /opt/cache /opt/thomsen-fenicsx \
    && find /tmp -mindepth 1 -delete \
    && install -d -o thomsen /results

USER thomsen
WORKDIR /results
CMD ["thomsen", "validate", "--out", "/results"]
