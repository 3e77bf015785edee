# An image of one node. From the repository's root:
#
#   docker build --file config/Dockerfile --tag flotilla .
#   docker run --rm --volume flotilla:/var/lib/flotilla flotilla secure
#   docker run --detach --volume flotilla:/var/lib/flotilla --publish 9200:9200 flotilla
#
# The second command makes certificates in the volume, and prints the password of `admin`.

FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked --package flotilla

FROM debian:bookworm-slim
# The crawler checks sites against the system's authorities, and health checks use curl.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 1000 --user-group flotilla \
    && install --directory --owner flotilla --group flotilla \
        /var/lib/flotilla /var/backups/flotilla /etc/flotilla/security
COPY --from=build /source/target/release/flotilla /usr/local/bin/flotilla

USER 1000:1000
ENV FLOTILLA_DATA=/var/lib/flotilla/data
ENV FLOTILLA_HTTP=0.0.0.0:9200
ENV FLOTILLA_TRANSPORT=0.0.0.0:9300
ENV FLOTILLA_LOG_FORMAT=json
VOLUME /var/lib/flotilla
EXPOSE 9200 9300
# It asks its own container, in plain HTTP if the node was started without TLS.
HEALTHCHECK --interval=5s --start-period=1m CMD curl -sfk https://localhost:9200/_health/ready || curl -sf http://localhost:9200/_health/ready
ENTRYPOINT ["flotilla"]
CMD ["serve"]
