# echo "KEYFRAMED_TOKEN=$(openssl rand -hex 24)" > examples/.env
# docker compose --file examples/compose.yaml up --detach
#
# With remote workers:
# echo "QUEUE_TOKEN=q$(openssl rand -hex 24)" >> examples/.env
# docker compose --file examples/compose.yaml --profile workers up --detach --scale worker=4
x-confined: &confined
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-queue: &queue "${QUEUE_TOKEN:+nats://${QUEUE_TOKEN}@nats:4222}"

services:
  keyframed:
    <<: *confined
    build: ..
    image: keyframed
    environment:
      KEYFRAMED_TOKEN: "${KEYFRAMED_TOKEN:?set it in examples/.env}"
      KEYFRAMED_READ_TOKEN: "${KEYFRAMED_READ_TOKEN:-}"
      KEYFRAMED_QUEUE: *queue
    ports: ["8750:8750"]
    volumes: ["data:/data"]

  # Its store need not last: the daemon queues again what is lost.
  nats:
    <<: *confined
    profiles: [workers]
    image: nats:2
    command: [--jetstream, --store_dir, /tmp, --auth, "${QUEUE_TOKEN:-}"]

  worker:
    <<: *confined
    profiles: [workers]
    # The daemon's service builds it.
    image: keyframed
    pull_policy: never
    command: [worker]
    environment:
      KEYFRAMED_QUEUE: *queue
    healthcheck: {disable: true}
    depends_on: [keyframed, nats]

volumes:
  data:
    name: keyframed-data
