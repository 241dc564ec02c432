// 20 tables, and objects of which three quarters are row-returning blocks and a quarter are views, one a file.
const TABLES = 20;

export const ROLLING = { "sqldeploy.config.json": '{ "rolling": true }' };

const table = (at) => `table_${at % TABLES}`;

export const CREATE_TABLES = Array.from(
  { length: TABLES },
  (_, at) => `CREATE TABLE ${table(at)} (id integer PRIMARY KEY, parent_id integer, name varchar(80) NOT NULL,
    amount decimal(10,2), created_on date NOT NULL)`,
);

/** A look-up, a join, and a total over a view, in turn. */
export function block(at, views, version = 0) {
  const floor = at + version;
  return [
    `SELECT id, name, amount FROM ${table(at)} WHERE id = :id AND amount > ${floor}`,
    `SELECT a.id, a.name, b.name AS parent FROM ${table(at)} a LEFT JOIN ${table(at + 1)} b ON b.id = a.parent_id
WHERE a.created_on >= :since AND a.amount > ${floor} ORDER BY a.id LIMIT :max_rows`,
    `SELECT name, count(*) AS total FROM view_${at % views} WHERE name LIKE :pattern AND id > ${floor} GROUP BY name`,
  ][at % 3];
}

export function workload(objects) {
  const views = objects / 4;
  const files = { "package.json": "{}", "migrations/1_tables.sql": `${CREATE_TABLES.join(";\n")};\n` };
  for (let at = 0; at < views; at++) {
    files[`views/view_${at}.sql`] = `SELECT id, name, amount FROM ${table(at)} WHERE amount > ${at}`;
  }
  for (let at = 0; at < objects - views; at++) files[`procedures/query_${at}.sql`] = block(at, views);
  return files;
}
