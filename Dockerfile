FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/shopfloor \
 && /opt/shopfloor/bin/pip install --no-cache-dir --constraint /source/constraints.txt '/source[postgres]' \
 && /opt/shopfloor/bin/shopfloor compile

FROM python:3.11-slim
RUN apt-get update && apt-get install -y --no-install-recommends mosquitto && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --no-create-home shopfloor && install -d -o shopfloor /data
COPY --from=build /opt/shopfloor /opt/shopfloor
# Listening on every address needs SHOPFLOOR_API_TOKEN. On another kind of processor than the
# build's, the kernels are compiled again, once, into the cache on the volume.
ENV PATH=/opt/shopfloor/bin:$PATH \
    SHOPFLOOR_HOST=0.0.0.0 \
    SHOPFLOOR_PORT=8000 \
    SHOPFLOOR_DATA_DIR=/data \
    XDG_CACHE_HOME=/data/cache
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000 1883
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
  CMD ["python", "-c", "import http.client, os; line = http.client.HTTPConnection('127.0.0.1', int(os.environ['SHOPFLOOR_PORT'])); line.request('GET', '/healthz'); raise SystemExit(line.getresponse().status != 200)"]
# The embedded broker listens on every address once it has a password; without one, port 1883 stays closed.
ENTRYPOINT ["/bin/sh", "-c", "export SHOPFLOOR_MQTT_HOST=${SHOPFLOOR_MQTT_HOST:-${SHOPFLOOR_MQTT_PASSWORD:+0.0.0.0}}; exec shopfloor \"$@\"", "shopfloor"]
CMD ["serve"]
