# Two replicas behind nginx, on http://localhost:8000: docker compose -f deploy/compose.yaml up --build
name: prognoza

x-replica: &replica
  build: ..
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  cpus: 2
  mem_limit: 4g
  restart: unless-stopped
  stop_grace_period: 10m
  environment:
    PROGNOZA_API_KEYS: ${PROGNOZA_API_KEYS:-}

services:
  first: *replica
  second: *replica
  proxy:
    image: nginxinc/nginx-unprivileged:1.28-alpine
    ports: ["127.0.0.1:8000:8080"]
    volumes: ["./nginx.conf:/etc/nginx/conf.d/default.conf:ro"]
    restart: unless-stopped
    # The image stops on SIGQUIT, which lets requests in flight finish.
    stop_grace_period: 10m
    depends_on:
      first: {condition: service_healthy}
      second: {condition: service_healthy}
