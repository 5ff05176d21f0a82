# Copy example.env to .env beside this file and fill it in. nginx.conf is a proxy for port 8000.
name: groupcover

x-app: &app
  build: {context: .., dockerfile: deploy/Dockerfile}
  env_file: .env
  environment:
    DATABASE_URL: postgres://groupcover:${POSTGRES_PASSWORD:?set it in .env}@postgres/groupcover
    GROUPCOVER_HOME: /data
    REDIS_URL: redis://redis/0
    GROUPCOVER_SECRET_KEY: ${GROUPCOVER_SECRET_KEY:?set it in .env}
  volumes: ["files:/data/files", "backups:/data/backups"]
  restart: unless-stopped
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_started}

services:
  web:
    <<: *app
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready/')"]
  worker:
    <<: *app
    command: celery --quiet -A config.celery worker --concurrency 2
    deploy: {replicas: 2}
  beat:
    <<: *app
    command: celery --quiet -A config.celery beat
  migrate:
    <<: *app
    command: groupcover migrate
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: groupcover
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck: {test: [CMD, pg_isready, -h, 127.0.0.1, -U, groupcover], interval: 3s, retries: 20}
    restart: unless-stopped
  redis:
    image: redis:7
    restart: unless-stopped

volumes:
  backups:
  database:
  files:
