# NATS with JetStream from Debian: the version that the tests run against.
ARG BASE_IMAGE=debian:bookworm-slim

FROM ${BASE_IMAGE}
RUN dpkg --status nats-server >/dev/null 2>&1 \
    || (apt-get update && apt-get install --yes --no-install-recommends nats-server \
        && rm -rf /var/lib/apt/lists/*)
RUN install --directory --owner 10001 --group 10001 /data
USER 10001:10001
EXPOSE 4222
# The server greets every connection with INFO.
HEALTHCHECK --interval=5s --timeout=3s \
    CMD ["bash", "-c", "head --bytes 4 </dev/tcp/127.0.0.1/4222 | grep --quiet INFO"]
ENTRYPOINT ["/usr/sbin/nats-server", "--jetstream", "--store_dir", "/data"]
