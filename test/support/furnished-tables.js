import { forServer } from "./older-postgres.js";

/** Tables with every feature that the reader of definitions knows, and rows with values that are easy to spoil. */
export function furnishedTables(server) {
  return server.family === "postgres"
    ? forServer(server, POSTGRES)
    : `${MYSQL}${server.id === "mariadb" ? MARIADB : ""}`;
}

const POSTGRES = String.raw`
CREATE SCHEMA audit;
COMMENT ON SCHEMA audit IS 'Who did what';
CREATE EXTENSION citext;
CREATE TYPE mood AS ENUM ('sad', 'it''s fine');
CREATE DOMAIN code AS varchar(8) COLLATE "C" NOT NULL DEFAULT 'x' CONSTRAINT code_known CHECK (VALUE <> '');
COMMENT ON CONSTRAINT code_known ON DOMAIN code IS 'Never empty';
CREATE TYPE pair AS (a integer, b text);
COMMENT ON COLUMN pair.a IS 'First';
CREATE TYPE span AS RANGE (SUBTYPE = float8, SUBTYPE_DIFF = float8mi);
CREATE SEQUENCE ticket AS integer START 500 INCREMENT -5 MINVALUE 0 MAXVALUE 900 CYCLE;
CREATE FUNCTION twice(n integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN n * 2;
CREATE TABLE "Order" (
  id bigint GENERATED ALWAYS AS IDENTITY (START WITH 10) PRIMARY KEY,
  parent bigint REFERENCES "Order" ON DELETE CASCADE DEFERRABLE,
  "a ""name""" citext UNIQUE,
  state varchar(8) NOT NULL DEFAULT 'new',
  size integer DEFAULT twice(2) CHECK (size <> 13 AND size BETWEEN 1 AND 99),
  double integer GENERATED ALWAYS AS (twice(size)) STORED,
  ticket integer DEFAULT nextval('ticket'),
  feeling mood[], kind code, kinds code[], held pair, during span, ratio float4, bytes bytea, doc jsonb, at timestamptz, flag boolean, fixed char(3)
) WITH (fillfactor = 70, toast.autovacuum_enabled = false);
ALTER TABLE "Order" ALTER doc SET STORAGE EXTERNAL, ALTER size SET STATISTICS 50, REPLICA IDENTITY FULL, ENABLE ROW LEVEL SECURITY;
CREATE POLICY visible ON "Order" USING (size > 0);
CREATE INDEX order_state ON "Order" (lower(state) DESC) INCLUDE (size) WHERE size > 5;
CREATE STATISTICS order_sizes ON size, state FROM "Order";
COMMENT ON TABLE "Order" IS 'It''s; a -- note';
COMMENT ON COLUMN "Order".size IS 'In  cm';
COMMENT ON INDEX order_state IS 'For the list';
CREATE UNLOGGED TABLE audit.log (id serial, note text, during tstzrange, EXCLUDE USING gist (during WITH &&));
CREATE TABLE audit.late (why text) INHERITS (audit.log);
ALTER TABLE audit.late ALTER note SET DEFAULT 'late';
CREATE RULE keep AS ON DELETE TO audit.log DO INSTEAD NOTHING;
CREATE TABLE event (day date NOT NULL, order_id bigint REFERENCES "Order", PRIMARY KEY (day, order_id)) PARTITION BY RANGE (day);
CREATE TABLE event_2024 PARTITION OF event FOR VALUES FROM ('2024-01-01') TO ('2025-01-01');
CREATE INDEX event_order ON event (order_id);
CREATE FUNCTION orders() RETURNS SETOF "Order" LANGUAGE sql AS 'SELECT * FROM "Order"';
CREATE VIEW sizes AS SELECT size FROM orders();
CREATE FUNCTION logged() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN INSERT INTO audit.log (note) VALUES (NEW.state); RETURN NEW; END$$;
CREATE TRIGGER logged AFTER INSERT ON "Order" FOR EACH ROW EXECUTE FUNCTION logged();
GRANT SELECT (size) ON "Order" TO PUBLIC;
GRANT SELECT ON event TO pg_monitor;
INSERT INTO "Order" ("a ""name""", feeling, held, during, ratio, bytes, doc, at, flag, fixed)
  VALUES (E'a\\b\r\n-- migrate:down\n''é', '{sad,"it''s fine"}', (NULL, NULL), '[1.5,2)', 1.2345678, '\x00ff', '{"a": [1]}', '2024-03-01 12:00+02', true, 'a');
INSERT INTO "Order" (parent, size) VALUES (10, 99);
INSERT INTO event VALUES ('2024-05-05', 10);
INSERT INTO audit.late (why) VALUES ('rain');
ALTER TABLE "Order" ADD CONSTRAINT small CHECK (size < 50) NOT VALID;
`;

const MYSQL = String.raw`
CREATE TABLE ${"`Order`"} (
  id bigint unsigned AUTO_INCREMENT PRIMARY KEY,
  parent bigint unsigned,
  ${"`a, name`"} varchar(40) COMMENT 'It''s,\n  a note',
  old varchar(5) CHARACTER SET latin1,
  state enum('new', 'it''s fine') NOT NULL DEFAULT 'new',
  size integer DEFAULT 4,
  twice integer AS (size * 2) STORED,
  ratio float, bytes varbinary(8), flags bit(5), doc json, at timestamp(3) NULL DEFAULT '2020-01-01 00:00:00', place point, body text,
  CONSTRAINT order_parent FOREIGN KEY (parent) REFERENCES ${"`Order`"} (id) ON DELETE CASCADE,
  CONSTRAINT known CHECK (old <> 'no'),
  UNIQUE KEY order_name (${"`a, name`"}(10)), FULLTEXT KEY order_body (body)
) COLLATE utf8mb4_unicode_ci COMMENT 'Orders';
CREATE TABLE log (note text);
CREATE TABLE event (day date NOT NULL) PARTITION BY RANGE (year(day)) (PARTITION p2024 VALUES LESS THAN (2025));
CREATE VIEW sizes AS SELECT size FROM ${"`Order`"};
CREATE TRIGGER logged AFTER INSERT ON ${"`Order`"} FOR EACH ROW INSERT INTO log VALUES (NEW.state);
INSERT INTO ${"`Order`"} (${"`a, name`"}, old, ratio, bytes, flags, doc, at, place)
  VALUES ('a\\b\r\n-- migrate:down\n''é😀', 'é', 1.2345678, x'00ff', b'10101', '{"a": [1]}', '2024-03-01 12:00:00.123', POINT(1, 2));
INSERT INTO ${"`Order`"} (parent, bytes) VALUES (1, ''), (1, NULL);
DELETE FROM ${"`Order`"} WHERE id = 3;
INSERT INTO event VALUES ('2024-05-05');
`;

const MARIADB = `
CREATE SEQUENCE ticket START WITH 500 INCREMENT BY 5 NOCACHE;
CREATE TABLE queue (n integer DEFAULT NEXTVAL(ticket));
INSERT INTO queue VALUES (DEFAULT);
`;
