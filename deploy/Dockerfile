# One image for every costate process. Build it from the repository's root.

# Any Debian with the same C library as BUILD_IMAGE.
ARG BASE_IMAGE=debian:bookworm-slim
ARG BUILD_IMAGE=rust:1.95-bookworm
# The stage or image whose /out holds `costate` and `libonnxruntime.so`.
ARG ARTIFACTS=build

FROM ${BUILD_IMAGE} AS build
RUN apt-get update && apt-get install --yes --no-install-recommends python3-venv
WORKDIR /source
COPY . .
RUN deploy/collect /out

FROM ${ARTIFACTS} AS artifacts

FROM ${BASE_IMAGE}
# The certificates are for S3.
RUN dpkg --status ca-certificates >/dev/null 2>&1 \
    || (apt-get update && apt-get install --yes --no-install-recommends ca-certificates \
        && rm -rf /var/lib/apt/lists/*)
RUN install --directory --owner 10001 --group 10001 /data
COPY --from=artifacts /out/costate /usr/local/bin/
COPY --from=artifacts /out/libonnxruntime.so /usr/local/lib/
ENV ORT_DISABLE_TELEMETRY=1 \
    COSTATE_ENGINE=ort \
    COSTATE_ORT_LIBRARY=/usr/local/lib/libonnxruntime.so \
    COSTATE_STORE=/data
USER 10001:10001
WORKDIR /data
EXPOSE 50051
HEALTHCHECK --interval=5s --timeout=3s --start-period=10s CMD ["costate", "health"]
ENTRYPOINT ["costate"]
CMD ["serve", "--listen", "0.0.0.0:50051"]
