# The three servers, for trying sqldeploy and for its tests. They listen on loopback only and keep no data.
#
#   docker compose up --wait
#   export TEST_POSTGRES_URL=postgres://postgres:sqldeploy@127.0.0.1:5432/sqldeploy
#   export TEST_MARIADB_URL=mysql://root:sqldeploy@127.0.0.1:3307/sqldeploy
#   export TEST_MYSQL_URL=mysql://root:sqldeploy@127.0.0.1:3306/sqldeploy
x-health: &health
  interval: 2s
  timeout: 5s
  retries: 60

services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_PASSWORD: sqldeploy
      POSTGRES_DB: sqldeploy
    ports: ["127.0.0.1:5432:5432"]
    tmpfs: [/var/lib/postgresql/data]
    healthcheck:
      <<: *health
      # Over TCP, since the server that only initializes the database listens on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=postgres]

  mariadb:
    image: mariadb:10.11
    environment:
      MARIADB_ROOT_PASSWORD: sqldeploy
      MARIADB_DATABASE: sqldeploy
    ports: ["127.0.0.1:3307:3306"]
    tmpfs: [/var/lib/mysql]
    healthcheck:
      <<: *health
      test: [CMD, healthcheck.sh, --connect, --innodb_initialized]

  mysql:
    image: mysql:8.4
    environment:
      MYSQL_ROOT_PASSWORD: sqldeploy
      MYSQL_DATABASE: sqldeploy
    ports: ["127.0.0.1:3306:3306"]
    tmpfs: [/var/lib/mysql]
    healthcheck:
      <<: *health
      test: [CMD, mysqladmin, ping, --host=127.0.0.1, --password=sqldeploy]
