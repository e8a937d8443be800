# The whole service on one machine. See docs/deployment.md.
#   deploy/make-credentials && docker compose up --build --scale worker=3
version: "3.8"

x-costate: &costate
  image: ${COSTATE_IMAGE:-costate}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  volumes:
    - store:/data
    - &credentials ${COSTATE_CREDENTIALS:-./deploy/credentials}/stack:/run/costate:ro
  environment:
    COSTATE_LOG_FORMAT: json
    COSTATE_TLS_CERT: /run/costate/server.pem
    COSTATE_TLS_KEY: /run/costate/server.key
    COSTATE_TLS_CA: /run/costate/ca.pem
    COSTATE_TOKEN_FILE: /run/costate/token
    COSTATE_OPERATOR_TOKEN_FILE: /run/costate/operator-token
    COSTATE_QUEUE: tls://nats:4222
    COSTATE_QUEUE_CA: /run/costate/ca.pem
    COSTATE_QUEUE_USER: costate
    COSTATE_QUEUE_PASSWORD_FILE: /run/costate/queue-password
  stop_grace_period: 15s

services:
  guidance:
    <<: *costate
    build:
      context: .
      dockerfile: deploy/Dockerfile
    command: serve --only guidance --listen 0.0.0.0:50051
    ports:
      - 127.0.0.1:${COSTATE_GUIDANCE_PORT:-50051}:50051

  jobs:
    <<: *costate
    command: serve --only jobs --listen 0.0.0.0:50051
    ports:
      - 127.0.0.1:${COSTATE_JOBS_PORT:-50052}:50051

  trainer:
    <<: *costate
    command: serve --only trainer --listen 0.0.0.0:50051
    # A thread's priority counts only within its container. This one counts between them.
    cpu_shares: 64
    ports:
      - 127.0.0.1:${COSTATE_TRAINER_PORT:-50053}:50051

  worker:
    <<: *costate
    command: worker --threads 1 --listen 127.0.0.1:50051
    cpu_shares: 64
    healthcheck:
      test: [CMD, costate, health, --service, queue]
      interval: 5s

  nats:
    image: ${COSTATE_NATS_IMAGE:-costate-nats}
    build:
      context: deploy
      dockerfile: nats.Dockerfile
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    command: --config /run/costate/nats.conf
    volumes:
      - queue:/data
      - *credentials

volumes:
  store:
  queue:
