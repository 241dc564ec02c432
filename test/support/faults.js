import { expect } from "vitest";
import { catalogOf, tablesOf } from "./catalog.js";
import { cleanUpLater, createProject } from "./project.js";
import { startProxy } from "./proxy.js";
import { ITEM_TABLE, insertTrigger, intFunction, rowsRoutine } from "./shop.js";
import { THOROUGH } from "./thorough.js";

const MIGRATION = `-- migrate:up
CREATE TABLE offer (id integer PRIMARY KEY);
UPDATE item SET price = price + 100;
ALTER TABLE item ADD COLUMN stock integer;
-- migrate:down
ALTER TABLE item DROP COLUMN stock;
UPDATE item SET price = price - 100;
DROP TABLE offer;`;

/** From version 1 to 2, twenty objects are replaced, rebuilt, created or dropped. */
function source(server, version) {
  const files = { procedures: null, views: null };
  const each = (count, entry) => Object.assign(files, ...Array.from({ length: count }, (_, n) => entry(n)));
  const columns = version === 1 ? "id, name" : "name, id";
  each(4, (n) => ({ [`views/chain_${n}.sql`]: `SELECT ${columns} FROM ${n === 0 ? "item" : `chain_${n - 1}`}` }));
  each(4, (n) => ({ [`views/plain_${n}.sql`]: `SELECT id, ${version} AS version FROM item` }));
  each(3, (n) => ({ [`procedures/same_${n}.sql`]: `SELECT id FROM chain_3 WHERE id > ${version}` }));
  each(2, (n) => ({ [`procedures/wider_${n}.sql`]: `SELECT ${columns} FROM item` }));
  each(1, (n) => ({ [`procedures/write_${n}.sql`]: `UPDATE item SET note = '${version}' WHERE id = :id` }));
  each(2, (n) => ({ [`procedures/only_${version}_${n}.sql`]: "SELECT id FROM item" }));
  return {
    ...files,
    "functions/scaled.sql": intFunction(server, "scaled", `n * ${version}`),
    "triggers/logged.sql": insertTrigger(server, "logged", "item", `INSERT INTO log VALUES (${version})`),
    "migrations/1_item.sql": ITEM_TABLE,
    "migrations/2_log.sql": "CREATE TABLE log (n integer)",
    "migrations/3_offer.sql": version === 1 ? null : MIGRATION,
  };
}

/** From version 1 to 2, one block keeps its signature, two change theirs, one goes and one comes. */
function rollingSource(_, version) {
  return {
    procedures: null,
    "procedures/same.sql": `SELECT id FROM item WHERE id > ${version}`,
    "procedures/wider_0.sql": "SELECT * FROM item",
    "procedures/write.sql": `UPDATE item SET note = '${version}' WHERE ${version === 1 ? "id = :id" : "name = :name"}`,
    [`procedures/only_${version}_0.sql`]: "SELECT id FROM item",
    "views/chain_3.sql": "SELECT id FROM item",
    "migrations/1_item.sql": ITEM_TABLE,
    "migrations/3_offer.sql": version === 1 ? null : MIGRATION,
    "sqldeploy.config.json": { rolling: true },
  };
}

/** The releases that are broken at every step. `changes` counts their objects, and under rolling the versions too. */
export const STAGED = [
  { title: "a 20-object release", source, changes: 20 },
  { title: "a rolling release", source: rollingSource, changes: 9, rolling: true },
];

/** Whether a fault is tried at this step. Trying them all takes minutes. */
export const isTried = (index) => THOROUGH || index % 6 === 5;

/** What changes the database or ends a transaction. A trial under another name, and a statement that is only described, do not. */
const isStep = (sql) =>
  /^(create|alter|drop|grant|revoke|comment|insert|update|delete|commit|lock|unlock)\b/i.test(sql) &&
  !/sqldeploy_trial_|^UPDATE item SET note|^INSERT INTO log/.test(sql);

/** A project at its first release, whose source holds the second, behind a proxy that can break each step of it. */
export async function stageRelease(server, { source, changes: count, rolling }) {
  const project = await createProject(server, source(server, 1));
  await project.ok("up");
  const { name } = await project.createAccount();
  await project.query(`GRANT SELECT ON chain_3 TO ${name}`);
  await project.query(`GRANT EXECUTE ON ${rowsRoutine(server, "usp_wider_0")} TO ${name}`);
  await project.query(`GRANT EXECUTE ON ${rowsRoutine(server, "usp_only_1_0")} TO ${name}`);
  const oldRelease = (await project.ok("up", "--force", "--json")).json.release;
  const state = async () => ({
    catalog: await catalogOf(project),
    tables: await tablesOf(project),
    rows: await project.query("SELECT * FROM item ORDER BY id"),
  });
  const before = await state();

  const proxy = await startProxy(project.url);
  cleanUpLater(proxy.close);
  const args = ["up", "--url", proxy.url, "--no-rehearse"];
  project.write(source(server, 2));
  const { changes } = (await project.cli(...args, "--json")).json;
  expect(changes.filter(({ kind }) => kind !== "migration")).toHaveLength(count);
  // The second lock is for recording the tables, once the release is in.
  const end = proxy.statements.findLastIndex((sql) => /GET_LOCK|pg_try_advisory_xact_lock/.test(sql));
  const steps = proxy.statements
    .slice(0, end)
    .map((sql) => sql.trim())
    .filter(isStep);
  const after = await state();
  async function goBack() {
    await project.ok("down", "--to", String(oldRelease), "--yes", "--no-rehearse", ...(rolling ? ["--retire"] : []));
    if (rolling) await project.ok("retire");
  }
  await goBack();
  expect(await state()).toEqual(before);

  /** Has `act` called when the next run reaches the step. Gives a function that tells whether it did. */
  const atStep = (index, act) => {
    let seen = 0;
    proxy.onStatement = (sql, control) => isStep(sql) && seen++ === index && act(control);
    return () => seen > index;
  };
  return { project, args, steps, atStep, state, before, after, goBack };
}
