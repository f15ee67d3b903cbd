# Crossfix with a database, a broker and any number of workers. In this folder:
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 16)" >.env
#   docker compose up --build --detach --scale worker=2
#   docker compose logs web      # the link that creates the administrator
# Any setting of docs/operations.md can go in .env too.
name: crossfix

x-crossfix: &crossfix
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  env_file: .env

x-servers: &servers
  DATABASE_URL: postgres://crossfix:${POSTGRES_PASSWORD}@database:5432/crossfix
  REDIS_URL: redis://broker:6379/0

services:
  database:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: crossfix
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD, of letters and digits, in docker/.env}
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      # By TCP, because the server that first sets the database up listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=crossfix]
      interval: 5s
      retries: 12

  broker:
    image: valkey/valkey:9
    restart: unless-stopped
    # It saves nothing: the database is the truth about every job.
    command: [valkey-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, valkey-cli, ping]
      interval: 5s
      retries: 12

  web:
    <<: *crossfix
    command: [crossfix, serve, --host, 0.0.0.0]
    environment:
      <<: *servers
      CROSSFIX_WORKERS: "0"
    ports:
      - ${CROSSFIX_PUBLISH:-127.0.0.1:8000}:8000
    volumes:
      - home:/data
      - files:/data/files
    depends_on:
      database: { condition: service_healthy }
      broker: { condition: service_healthy }
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/healthz')"]
      start_period: 90s

  worker:
    <<: *crossfix
    command: [crossfix, worker]
    environment: *servers
    volumes:
      - files:/data/files
    depends_on:
      # Not service_healthy: the web server is healthy only once a worker answers.
      web: { condition: service_started }
    healthcheck:
      test: [CMD, crossfix, worker, --check]
      start_period: 90s

volumes:
  database:
  files:
  home:
