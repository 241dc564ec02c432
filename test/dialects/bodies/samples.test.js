import { describe, expect, it } from "vitest";
import { load, sample } from "../../support/dumps.js";
import { createFolder, createProject } from "../../support/project.js";
import { mysqlServers, postgresServers, withUrl } from "../../support/servers.js";
import { THOROUGH } from "../../support/thorough.js";

const sakila = sample("sakila/mysql-sakila-schema.sql");
const pagila = sample("pagila/pagila-schema.sql");

/** The columns that the routines and triggers of each schema use in static SQL, by table. */
const SHARED = {
  film: "film_id rental_rate rental_duration",
  inventory: "inventory_id film_id store_id",
  rental: "rental_id inventory_id customer_id rental_date return_date",
  payment: "amount payment_date customer_id",
};
/** Pagila's tables whose trigger sets `last_update`. */
const STAMPED =
  "actor address category city country customer film film_actor film_category inventory language rental staff store".split(
    " ",
  );
const USED = {
  mysql: {
    ...SHARED,
    film: `${SHARED.film} title description`,
    film_text: "film_id title description",
    customer: "customer_id",
  },
  postgres: Object.fromEntries(
    [...STAMPED, "payment"].map((table) => {
      const own = [
        SHARED[table],
        table === "film" && "title description fulltext",
        table !== "payment" && "last_update",
      ];
      return [table, own.filter(Boolean).join(" ")];
    }),
  ),
};

const faultsIn = ({ stderr }) => stderr.match(/\S+\.sql:\d+:\d+, in .*/g) ?? [];

/** Adopts the schema's routines and triggers. Views are dropped, so that none of them can refuse a migration. */
async function adopted(server, script) {
  const project = await createProject(server);
  await load(project.url, script.replace(/\bsakila\b/g, project.database));
  const { objects } = (await project.ok("pull", "--json")).json;
  for (const { kind, name } of objects) if (/view/.test(kind)) await project.query(`DROP ${kind} ${name}`);
  project.write({ views: null });
  return { project, faults: faultsIn(await project.ok("up")) };
}

/** The columns whose renaming is not refused at a line of a routine or trigger. */
async function missedRenames(project, used) {
  const missed = [];
  for (const [table, columns] of Object.entries(used)) {
    for (const column of columns.split(" ")) {
      project.write({ "migrations/1_rename.sql": `ALTER TABLE ${table} RENAME COLUMN ${column} TO renamed;` });
      const { code, stderr } = await project.run("check");
      const isRefused = code === 2 && /(functions|procedures|triggers)\/\S+\.sql:\d+/.test(stderr);
      if (!isRefused) missed.push(`${table}.${column}${stderr.includes(column) ? ", warned of" : ""}`);
    }
  }
  return missed;
}

describe("the bodies of real schemas", () => {
  it.runIf(sakila && mysqlServers[0]?.hasTools).each(mysqlServers)(
    "Sakila on $name",
    async (server) => {
      const { project, faults } = await adopted(server, sakila);
      expect(faults).toEqual([]);
      if (THOROUGH) expect(await missedRenames(project, USED.mysql)).toEqual([]);
    },
    240_000,
  );

  it.runIf(pagila && postgresServers[0]?.hasTools).each(postgresServers)(
    "Pagila on $name",
    async (server) => {
      const { project, faults } = await adopted(server, pagila);
      // A true fault, left over from Pagila's origin in MySQL. Only that statement uses film.rental_duration.
      expect(faults).toEqual([expect.stringMatching(/in get_customer_balance: function if\(.*\) does not exist/)]);
      if (THOROUGH) expect(await missedRenames(project, USED.postgres)).toEqual(["film.rental_duration, warned of"]);
    },
    240_000,
  );

  it.each(mysqlServers)(
    "the sys schema of $name",
    async (server) => {
      const folder = createFolder();
      const { objects } = (await folder.cli("pull", "--json", "--url", withUrl(server.url, { pathname: "/sys" }))).json;
      expect(objects.filter(({ kind }) => kind !== "view").length).toBeGreaterThan(40);
      const project = await createProject(server);
      await project.query("CREATE TABLE sys_config LIKE sys.sys_config");
      // A fault in another database is passed over, so every name is pointed at the copy.
      const copied = (file) => folder.read(file).replace(/\bsys\.(?=`?(?!diagnostics\.|ps_thread_trx_info\.)\w)/g, "");
      project.write(Object.fromEntries(objects.map(({ file }) => [file, copied(file)])));
      expect(faultsIn(await project.ok("up"))).toEqual([]);
    },
    120_000,
  );
});
