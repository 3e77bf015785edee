# Three nodes with TLS and a password, on ports 9200 to 9202 of this machine:
#
#   export FLOTILLA_ADMIN_PASSWORD='choose one'
#   docker compose --file config/compose.yaml up --detach
#   docker compose --file config/compose.yaml cp a:/etc/flotilla/security/ca.pem .
#   curl --cacert ca.pem --user "admin:$FLOTILLA_ADMIN_PASSWORD" https://localhost:9200/_cat/nodes

name: flotilla

x-node: &node
  image: flotilla
  pull_policy: never
  restart: unless-stopped
  stop_grace_period: 1m
  depends_on:
    secure: {condition: service_completed_successfully}
  environment:
    FLOTILLA_PEERS: a:9300,b:9300,c:9300
    FLOTILLA_SECURITY_DIR: /etc/flotilla/security
    FLOTILLA_BACKUP_DIR: /var/backups/flotilla

services:
  # Runs to its end before the nodes start. Later runs keep the authority and the password.
  secure:
    image: flotilla
    build: {context: .., dockerfile: config/Dockerfile}
    pull_policy: build
    command: [secure, --security-dir, /etc/flotilla/security, --hosts, "a,b,c"]
    environment:
      FLOTILLA_ADMIN_PASSWORD: ${FLOTILLA_ADMIN_PASSWORD:?choose a password for admin}
    volumes: ["security:/etc/flotilla/security"]

  a:
    <<: *node
    command: [serve, --name, a]
    ports: ["127.0.0.1:9200:9200"]
    volumes: ["data-a:/var/lib/flotilla", "backups:/var/backups/flotilla", "security:/etc/flotilla/security:ro"]
  b:
    <<: *node
    command: [serve, --name, b]
    ports: ["127.0.0.1:9201:9200"]
    volumes: ["data-b:/var/lib/flotilla", "backups:/var/backups/flotilla", "security:/etc/flotilla/security:ro"]
  c:
    <<: *node
    command: [serve, --name, c]
    ports: ["127.0.0.1:9202:9200"]
    volumes: ["data-c:/var/lib/flotilla", "backups:/var/backups/flotilla", "security:/etc/flotilla/security:ro"]

volumes: {data-a: {}, data-b: {}, data-c: {}, backups: {}, security: {}}
