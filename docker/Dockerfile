# Build from the repository's root: docker build -f docker/Dockerfile -t thomsen-fenicsx .
# BASE is any Debian-like image that has micromamba, mamba or conda on its PATH.
ARG BASE=docker.io/mambaorg/micromamba:latest
FROM ${BASE}
USER root
WORKDIR /opt/thomsen-fenicsx

# What gmsh and OpenGL need from the system.
COPY scripts/debian-packages.txt /tmp/
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive xargs -a /tmp/debian-packages.txt \
        apt-get install -y --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --non-unique --uid 1000 thomsen

COPY environment.yml constraints.txt ./
RUN conda=$(command -v micromamba || command -v mamba || command -v conda) \
    && PIP_CONSTRAINT=constraints.txt PIP_NO_CACHE_DIR=1 \
        "$conda" env create --yes --prefix /opt/env --file environment.yml \
    && "$conda" clean --all --force-pkgs-dirs --yes

# HOME is /tmp so that any user id works: docker run --user "$(id -u):$(id -g)".
ENV PATH=/opt/env/bin:$PATH THOMSEN_CACHE=/opt/cache HOME=/tmp
COPY . .
RUN export PATH=/opt/env/bin:$PATH \
    && pip install --no-cache-dir --constraint constraints.txt $(python scripts/requirements.py test) \
    && pip install --no-cache-dir --no-deps --editable . \
    && python docker/precompile.py \
    && chmod -R a+rX /opt/cache /opt/thomsen-fenicsx \
    && find /tmp -mindepth 1 -delete \
    && install -d -o thomsen /results

USER thomsen
WORKDIR /results
# A base's own entry point would activate the base's environment.
ENTRYPOINT []
CMD ["thomsen", "validate", "--out", "/results"]
