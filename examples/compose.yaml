# echo "KEYFRAMED_TOKEN=$(openssl rand -hex 24)" > examples/.env
# docker compose --file examples/compose.yaml up --detach
services:
  keyframed:
    build: ..
    image: keyframed
    environment:
      KEYFRAMED_TOKEN: "${KEYFRAMED_TOKEN:?set it in examples/.env}"
      KEYFRAMED_READ_TOKEN: "${KEYFRAMED_READ_TOKEN:-}"
    ports: ["8750:8750"]
    volumes: ["data:/data"]
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  data:
    name: keyframed-data
