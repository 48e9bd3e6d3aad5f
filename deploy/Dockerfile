# From the top of the checkout: docker build -f deploy/Dockerfile -t skerry .
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
RUN apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev
COPY . /src
RUN python -m venv /opt/skerry && /opt/skerry/bin/pip install --no-cache-dir '/src[mcp]'

FROM ${BASE}
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        ca-certificates git openssh-client tini universal-ctags \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --home-dir /var/lib/skerry skerry \
    && install -d -o skerry -g skerry /var/lib/skerry /var/cache/skerry
COPY --from=build /opt/skerry /opt/skerry
ENV PATH=/opt/skerry/bin:$PATH \
    SKERRY_INDEX=/var/lib/skerry/index \
    XDG_CACHE_HOME=/var/cache
# A number, so that Kubernetes can tell that it is not root.
USER 10001
EXPOSE 7070 7071 7080
# tini reaps what git leaves behind.
ENTRYPOINT ["tini", "--", "skerry"]
CMD ["--help"]
