# Put the four required variables in a .env file beside this one; docs/operations.md explains them.
x-breathboard: &breathboard
  build: .
  restart: unless-stopped
  init: true
  volumes:
    - files:/data
  environment:
    BREATHBOARD_URL: ${BREATHBOARD_URL:?set it to the address of the site}
    BREATHBOARD_SECRET_KEY: ${BREATHBOARD_SECRET_KEY:?set it to 50 random characters}
    DATABASE_URL: postgres://breathboard:${POSTGRES_PASSWORD:?set it to random letters and digits}@postgres:5432/breathboard
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it to random letters and digits}@redis:6379/0
  # Optional settings, such as mail and the object store, come from the same file.
  env_file: .env

x-checks: &checks
  interval: 10s
  timeout: 10s
  retries: 6
  start_period: 30s

services:
  web:
    <<: *breathboard
    command: ["breathboard", "web", "--host", "0.0.0.0", "--port", "8000"]
    ports:
      - "127.0.0.1:8000:8000"
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_healthy}
    healthcheck:
      <<: *checks
      test: ["CMD", "python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/healthz?only=database')"]

  worker:
    <<: *breathboard
    command: ["breathboard", "worker"]
    stop_grace_period: 60s
    depends_on:
      web: {condition: service_healthy}
    healthcheck:
      <<: *checks
      test: ["CMD", "breathboard", "manage", "alive", "worker"]

  # For phases that take code. It gives up some of Docker's own walls so that bubblewrap can build its own,
  # and so starts only with --profile code. See docs/models.md.
  runner:
    <<: *breathboard
    command: ["breathboard", "runner", "--wait"]
    profiles: [code]
    security_opt: [seccomp=unconfined, apparmor=unconfined, systempaths=unconfined]
    depends_on:
      web: {condition: service_healthy}
    healthcheck:
      <<: *checks
      test: ["CMD", "breathboard", "manage", "alive", "runner"]

  sweep:
    <<: *breathboard
    command: ["breathboard", "sweep"]
    depends_on:
      web: {condition: service_healthy}
    healthcheck:
      <<: *checks
      test: ["CMD", "breathboard", "manage", "alive", "sweep"]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: breathboard
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to random letters and digits}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      <<: *checks
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--port", "5432", "--username", "breathboard"]

  # It needs no volume: the database knows what is queued.
  redis:
    image: redis:7
    restart: unless-stopped
    command: ["redis-server", "--port", "6379", "--save", "", "--requirepass", "${REDIS_PASSWORD:?set it to random letters and digits}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it to random letters and digits}
    healthcheck:
      <<: *checks
      test: ["CMD", "redis-cli", "-e", "-p", "6379", "ping"]

volumes:
  database:
  files:
