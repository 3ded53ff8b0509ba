# Any Debian-like image with Python 3.11 or newer and its venv module will do.
ARG BASE=python:3.11-slim

FROM ${BASE} AS build
WORKDIR /source
COPY . .
RUN python3 -m venv /opt/ippserver \
    && /opt/ippserver/bin/pip install --no-cache-dir --constraint constraints.txt . \
    && /opt/ippserver/bin/pip uninstall --yes pip setuptools

FROM ${BASE}
RUN groupadd --gid 10631 ippserver \
    && useradd --uid 10631 --gid 10631 --no-log-init --home-dir /var/lib/ippserver \
        --shell /usr/sbin/nologin ippserver \
    && install -d -o ippserver -g ippserver -m 0755 /var/lib/ippserver
COPY --from=build /opt/ippserver /opt/ippserver

# Port 631 needs no privilege under Docker, which sets net.ipv4.ip_unprivileged_port_start=0 in the
# container's own network. Podman does not: add `--sysctl net.ipv4.ip_unprivileged_port_start=0`.
# With host networking the host's setting holds: lower it there, or set IPPSERVER_LISTEN=0.0.0.0:8631.
ENV PATH=/opt/ippserver/bin:$PATH \
    IPPSERVER_LISTEN=0.0.0.0:631 \
    IPPSERVER_STATE_DIR=/var/lib/ippserver

# By number, so that Kubernetes can tell that it is not root.
USER 10631:10631
VOLUME /var/lib/ippserver
EXPOSE 631
ENTRYPOINT ["ippserver"]
CMD ["serve"]
