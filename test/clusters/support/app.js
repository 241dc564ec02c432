import { ITEM_TABLE, insertTrigger } from "../../support/shop.js";

const STOCK = `-- migrate:up
CREATE TABLE offer (id integer PRIMARY KEY, item_id integer NOT NULL, FOREIGN KEY (item_id) REFERENCES item (id));
UPDATE item SET price = price + 100;
ALTER TABLE item ADD COLUMN stock integer;
INSERT INTO offer VALUES (1, 1);
-- migrate:down
ALTER TABLE item DROP COLUMN stock;
UPDATE item SET price = price - 100;
DROP TABLE offer;`;

/** The prices once each migration of version 2 has run, and only once. */
export const RAISED_PRICES = [{ price: 103 }, { price: 112 }];
export const PRICES = "SELECT price FROM item ORDER BY id";

const SCALED = {
  postgres: (by) => `CREATE FUNCTION scaled(n integer) RETURNS integer LANGUAGE sql IMMUTABLE AS 'SELECT n * ${by}';`,
  mysql: (by) => `CREATE FUNCTION scaled(n integer) RETURNS integer DETERMINISTIC RETURN n * ${by};`,
};

const REPORT = {
  postgres: (version) => `CREATE FUNCTION report() RETURNS TABLE (id integer) LANGUAGE plpgsql AS $$
BEGIN
  CREATE TEMPORARY TABLE picked (id integer) ON COMMIT DROP;
  RETURN QUERY SELECT picked.id + ${version} FROM picked;
END $$;`,
  mysql: (version) => `CREATE PROCEDURE report() BEGIN
  CREATE TEMPORARY TABLE picked (id integer NOT NULL);
  SELECT id, ${version} AS version FROM picked;
  DROP TEMPORARY TABLE picked;
END;`,
};

const events = (version) => `
CREATE EVENT nightly ON SCHEDULE EVERY 1 DAY STARTS '2037-01-01' DO DELETE FROM log WHERE n < ${version};
CREATE EVENT paused ON SCHEDULE EVERY 1 DAY STARTS '2037-01-01' DISABLE DO DELETE FROM log WHERE n > ${version};`;

/**
 * Version 1 or 2 of a rolling project. The second has a migration, and changes every object. Without `trusted`, it
 * leaves out what the MySQL family's binary log would refuse.
 */
export function appSource(server, app, version, { trusted = true, withEvents = true } = {}) {
  const isPostgres = server.family === "postgres";
  return {
    "sqldeploy.config.json": { rolling: true, driftTables: true, checkBodies: "error", grants: [app] },
    "migrations/1_item.sql": ITEM_TABLE,
    "migrations/2_log.cjs": `exports.up = (knex) => knex.schema.createTable("log", (t) => { t.increments(); t.integer("n"); });
exports.down = (knex) => knex.schema.dropTable("log");`,
    "migrations/3_stock.sql": version === 1 ? null : STOCK,
    "views/listed.sql": `SELECT ${version === 1 ? "id, name" : "name, id, stock"} FROM item`,
    "procedures/report.sql": REPORT[server.family](version),
    "procedures/items.sql": `-- name: get-item :one
SELECT id, ${version === 1 ? "name" : "name, stock"} FROM listed WHERE id = :id;

-- name: item-names
SELECT name FROM item WHERE id IN (:v*:ids) AND price > ${version} ORDER BY id;

-- name: set-note :affected
UPDATE item SET note = :note WHERE id = :id AND price > ${version};`,
    ...((isPostgres || trusted) && {
      "functions/scaled.sql": SCALED[server.family](version),
      "triggers/logged.sql": insertTrigger(server, "logged", "item", `INSERT INTO log (n) VALUES (${version})`),
    }),
    ...(isPostgres && {
      "policies/item.sql": `ALTER TABLE item ENABLE ROW LEVEL SECURITY;
CREATE POLICY priced ON item TO ${app} USING (price > scaled(${version}));`,
    }),
    ...(!isPostgres && withEvents && { "procedures/events.sql": events(version) }),
  };
}
