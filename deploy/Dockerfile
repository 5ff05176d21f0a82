# From the root of the checkout: docker build -f deploy/Dockerfile -t groupcover .
FROM python:3.11-slim-bookworm

RUN apt-get update \
 && apt-get install -y --no-install-recommends libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --system --create-home --home-dir /data groupcover \
 && install -d -o groupcover /data/files /data/backups

RUN --mount=type=bind,target=/source,rw \
    pip install --no-cache-dir -c /source/requirements/checks.txt "/source[production]"

USER groupcover
WORKDIR /data
ENV GROUPCOVER_HOME=/data
EXPOSE 8000
CMD ["gunicorn", "-c", "python:config.gunicorn", "-b", "0.0.0.0:8000"]
