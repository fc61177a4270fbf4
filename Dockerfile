FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/feedermarket \
    && /opt/feedermarket/bin/pip install --no-cache-dir "/source[postgres,worker]"

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home --home-dir /data feedermarket
COPY --from=build /opt/feedermarket /opt/feedermarket
ENV PATH="/opt/feedermarket/bin:$PATH"
USER 10001
# With no FEEDERMARKET_DATABASE_URL, the SQLite file is here.
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=60s --timeout=10s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
CMD ["feedermarket", "serve", "--host", "0.0.0.0"]
