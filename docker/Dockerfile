# From the repository's root:
#   docker build -f docker/Dockerfile -t bankcost .
#   docker build -f docker/Dockerfile -t bankcost:cuda --build-arg EXTRA=cuda12 .
# CUDA comes with JAX's wheels, so both start from the same slim image.
ARG PYTHON_VERSION=3.12

FROM python:${PYTHON_VERSION}-slim AS build
ARG EXTRA=""
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY bankcost_jax bankcost_jax
# The versions are those that pyproject.toml allows.
# hadolint ignore=DL3013
RUN python -m venv /opt/bankcost \
    && /opt/bankcost/bin/pip install --no-cache-dir ".${EXTRA:+[$EXTRA]}"

FROM python:${PYTHON_VERSION}-slim
COPY --from=build /opt/bankcost /opt/bankcost
# Open to any user, so that `docker run --user` can match the owner of the mounted folder.
RUN useradd --uid 1000 --create-home analyst && install -d -m 1777 /cache /data
ENV PATH=/opt/bankcost/bin:$PATH \
    XDG_CACHE_HOME=/cache \
    MPLCONFIGDIR=/cache/matplotlib \
    NVIDIA_DRIVER_CAPABILITIES=compute,utility
USER 1000
WORKDIR /data
ENTRYPOINT ["bankcost"]
CMD ["--help"]
