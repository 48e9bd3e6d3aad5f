# An indexer, three shard servers and a frontend on one machine.
#
#   export SKERRY_TOKEN=$(openssl rand -hex 24) SKERRY_SOURCES=~/src
#   docker compose -f deploy/compose.yaml up --build
name: skerry

x-skerry: &skerry
  image: skerry
  pull_policy: never
  # Servers exit until the first index is published, and are then started again.
  restart: unless-stopped
  stop_grace_period: 30s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes:
    - ./compose:/etc/skerry:ro
    - index:/var/lib/skerry:ro

services:
  indexer:
    <<: *skerry
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [index, --config, /etc/skerry/skerry.toml, --watch, /srv/sources]
    volumes:
      - ./compose:/etc/skerry:ro
      - index:/var/lib/skerry
      - ${SKERRY_SOURCES:?name a folder of checkouts}:/srv/sources:ro

  shard:
    <<: *skerry
    command: [shard, --config, /etc/skerry/skerry.toml, --grpc, "0.0.0.0:7071", --copies, "2"]
    depends_on: [indexer]
    environment:
      # The servers share this machine. Each would otherwise start a worker for every core.
      SKERRY_WORKERS: "2"
    deploy:
      replicas: 3
    networks: [cluster]

  frontend:
    <<: *skerry
    command:
      - frontend
      - --config=/etc/skerry/skerry.toml
      - --grpc=0.0.0.0:7070
      - --http=0.0.0.0:7080
      # Plain HTTP, with or without [tls].
      - --probes=127.0.0.1:7082
    depends_on: [shard]
    environment:
      SKERRY_TOKEN: ${SKERRY_TOKEN:?make one with openssl rand -hex 24}
      SKERRY_WORKERS: "2"
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as u; u.urlopen("http://127.0.0.1:7082/readyz")
      interval: 10s
    networks: [default, cluster]
    ports: ["127.0.0.1:7070:7070", "127.0.0.1:7080:7080"]

networks:
  cluster:
    internal: true

volumes:
  index:
