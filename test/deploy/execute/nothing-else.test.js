import { readdirSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { dump } from "../../support/dumps.js";
import { ITEM, marksOf, mysqlObjects, POSTGRES_SETUP, postgresObjects } from "../../support/furnished-objects.js";
import { forServer, isPostgresBefore } from "../../support/older-postgres.js";
import { cleanUpLater, createFolder } from "../../support/project.js";
import { connect, createDatabase, queryOnce, servers, uniqueName } from "../../support/servers.js";
import { retype } from "../../support/shop.js";

const SEED = Number(process.env.TEST_SEED ?? 7);
const RUNS = Number(process.env.PROPERTY_RUNS ?? 3);
const LEDGER = ["ledger", "releases", "objects", "migrations", "journal"].map((name) => `sqldeploy_${name}`);
const GRANT_TABLES = `
  SELECT CONCAT_WS(' ', 'GRANT', Proc_priv, 'ON', Routine_type, Routine_name, 'TO', User) AS line FROM mysql.procs_priv WHERE Db = DATABASE()
  UNION ALL SELECT CONCAT_WS(' ', 'GRANT', Table_priv, 'ON', Table_name, 'TO', User) FROM mysql.tables_priv WHERE Db = DATABASE()
  UNION ALL SELECT CONCAT_WS(' ', 'GRANT', Column_priv, 'ON', Table_name, Column_name, 'TO', User) FROM mysql.columns_priv WHERE Db = DATABASE()`;

/** The text, with one of the options of each `{a|b}`. */
function variantsOf(text) {
  const parts = text.split(/\{(.*?)\}/s).map((part, at) => fc.constantFrom(...(at % 2 ? part.split("|") : [part])));
  return fc.tuple(...parts).map((chosen) => chosen.join(""));
}

/** Some of the statements, each with one of the places. */
function placed(statements, places) {
  const each = (sql) => fc.record({ sql: variantsOf(sql), place: fc.constantFrom(undefined, ...places) });
  return fc.tuple(...statements.map(each)).map((all) => all.filter(({ place }) => place));
}

function furnished({ create, file, extras = [], byHand = [], session = [], isOrdered }, index) {
  const { BODY, SHAPE } = marksOf(index);
  const marked = (sql) => sql.replaceAll("BODY", BODY).replaceAll("SHAPE", SHAPE);
  return fc.record({
    file: fc.constant(file ?? `functions/object_${index}.sql`),
    isBlock: fc.constant(file !== undefined),
    create: variantsOf(marked(create)),
    extras: placed(extras.map(marked), ["file", "hand"]),
    byHand: placed(byHand.map(marked), ["hand"]),
    session: placed(session, ["file", "hand"]),
    definer: fc.constantFrom(undefined, "file", "hand"),
    turn: isOrdered ? fc.integer({ min: 1, max: 9 }) : fc.constant(0),
    edits: fc.constantFrom([], [], [BODY], [SHAPE], [BODY, SHAPE]),
  });
}

/** Only triggers of one event have an order. Among the rest, a dump from MySQL may change its own. */
function withTriggersByEvent(part) {
  const [table, ...triggers] = part.split(/(?=\/\*!50003 SET @saved_cs_client)/);
  const eventOf = (trigger) => /TRIGGER \S+ (\w+ \w+) ON/.exec(trigger)?.[1] ?? "";
  const sorted = triggers.toSorted((a, b) => eventOf(a).localeCompare(eventOf(b)));
  return [table, ...sorted].map((text) => text.trim()).join("\n");
}

/** Compares two dumps, with only the parts that differ in the error's message. */
function expectSameParts(actual, expected, when) {
  const lost = [...expected];
  const gained = actual.filter((part) => !lost.includes(part) || !lost.splice(lost.indexOf(part), 1));
  expect([...lost, ...gained], `${when}: ${JSON.stringify({ lost, gained }, null, 2)}`).toEqual([]);
}

describe.each(servers.filter((server) => server.hasTools))("on $name", (server) => {
  const isPostgres = server.family === "postgres";
  const roles = {
    one: uniqueName("one"),
    two: uniqueName("two"),
    three: uniqueName("three"),
    owner: uniqueName("owner"),
  };
  const cases = fc.record({
    objects: fc.tuple(...(isPostgres ? postgresObjects : mysqlObjects)(roles, server).map(furnished)),
    // Whether `up` creates the objects, or adopts them: from files that were written for them, or pulled.
    origin: fc.constantFrom("deployed", "adopted", "pulled"),
    migrates: fc.boolean(),
    configGrants: fc.boolean(),
    defaultPrivileges: fc.boolean(),
  });
  const sqlOf = (statements, ...places) =>
    statements.flatMap(({ sql, place }) => (places.includes(place) ? forServer(server, sql) : []));

  function scriptOf({ session, create: newest, definer, extras }, ...places) {
    const create = forServer(server, newest);
    const head = create.replace(/(?<!SECURITY )DEFINER /, places.includes(definer) ? `DEFINER = ${roles.owner} ` : "");
    return [...sqlOf(session, ...places), head, ...sqlOf(extras, ...places)].map((sql) => `${sql};\n`).join("");
  }

  async function withDatabase(work) {
    const { name, url, drop } = await createDatabase(server);
    const { rows, close } = await connect(url);
    try {
      if (isPostgres) await rows(POSTGRES_SETUP);
      return await work({ name, url, query: rows });
    } finally {
      await close();
      await drop();
    }
  }

  /** The server's own dump in parts, whose order means nothing. A MySQL table's triggers are in one part, in their order. */
  async function dumpOf({ name, url, query }) {
    if (isPostgres) {
      const text = await dump(url, "--schema-only", "--exclude-table=sqldeploy_*", "--exclude-schema=types");
      const filled = await query("SELECT 'filled: ' || matviewname AS line FROM pg_matviews WHERE ispopulated");
      const parts = text.replace(/^(--|\\(un)?restrict ).*\n/gm, "").split(/\n{2,}|\n(?=GRANT|REVOKE|RESET|SET SESS)/);
      return [...parts, ...filled.map(({ line }) => line)].map((part) => part.trim());
    }
    const text = await dump(url, "--no-data", ...LEDGER.map((table) => `--ignore-table=${name}.${table}`));
    // MySQL keeps the semicolon that ends a script in its last routine, and MariaDB a space in place of a PRECEDES.
    const parts = text
      .replaceAll(name, "db")
      .replace(/;(?=\n;;|\s*\*\/ ?;;)/g, "")
      .replace(/EACH ROW +/g, "EACH ROW ")
      .split(/^--.*\n/m)
      .map(withTriggersByEvent);
    return [...parts, ...(await query(GRANT_TABLES)).map(({ line }) => String(line))];
  }

  async function ok(folder, { url }, command, ...args) {
    const result = await folder.cli(command, "--url", url, ...args);
    expect(result.code, `${command}: ${result.stderr}`).toBe(0);
    return result;
  }

  /** Gives the database the objects with all of their extras, and a first release. */
  async function furnish(database, folder, { objects, origin, configGrants, defaultPrivileges }) {
    const written = objects.filter(({ isBlock }) => !isBlock);
    await database.query(ITEM);
    folder.write({ "sqldeploy.config.json": configGrants ? { grants: [roles.two] } : {} });
    for (const object of origin === "deployed" ? [] : written.toSorted((a, b) => a.turn - b.turn)) {
      if (!isPostgres) await database.query("SET NAMES utf8mb4, sql_mode = DEFAULT, time_zone = DEFAULT");
      await database.query(scriptOf(object, "file", "hand"));
    }
    if (!isPostgres) await database.query("SET NAMES utf8mb4, sql_mode = DEFAULT");
    if (origin === "pulled") await ok(folder, database, "pull");
    for (const object of objects) {
      // A trigger's state is part of its definition, so one that the file does not state would be refused as drift.
      const extras = object.extras.map((each) => (/^ALTER TABLE/.test(each.sql) ? { ...each, place: "file" } : each));
      if (object.isBlock || origin !== "pulled")
        folder.write({ [object.file]: scriptOf({ ...object, extras }, "file") });
    }
    await ok(folder, database, "up");
    const later = objects.flatMap(({ extras, byHand }) =>
      sqlOf([...(origin === "deployed" ? extras : []), ...byHand], "hand"),
    );
    if (isPostgres && defaultPrivileges)
      later.push(
        ...["TABLES", "ROUTINES"].map((kind) => `ALTER DEFAULT PRIVILEGES GRANT ALL ON ${kind} TO ${roles.one}`),
      );
    if (later.length > 0) await database.query(later.join(";\n"));
  }

  /** Edits the files, and gives the function that makes the same edit to a dump. */
  function edit(folder, { objects, migrates }) {
    const marks = new Set(objects.flatMap(({ edits }) => edits));
    const edited = (text) => text.replace(/7\d{6}/g, (mark) => Number(mark) + Number(marks.has(Number(mark))));
    for (const kind of readdirSync(folder.dir).filter((name) => /^(functions|procedures|views|triggers)$/.test(name))) {
      for (const name of readdirSync(`${folder.dir}/${kind}`, { recursive: true }).filter((name) =>
        name.endsWith(".sql"),
      ))
        folder.write({ [`${kind}/${name}`]: edited(folder.read(`${kind}/${name}`)) });
    }
    if (!migrates) return edited;
    const [up, down] = ["decimal(9,2)", "decimal(8,2)"].map((type) => retype(server, "item", "price", type));
    folder.write({ "migrations/1_price.sql": `-- migrate:up\n${up}\n-- migrate:down\n${down}` });
    return (text) => edited(text).replaceAll("(8,2)", "(9,2)");
  }

  /** A dump without owners and definers, which `pull` never writes, and without the grants and rules that it warns of. */
  function portable(parts, warnings) {
    const named = Object.values(roles).filter((role) => new RegExp(`The grants to \\W?${role}`).test(warnings));
    const isOwners =
      /OWNER TO|DEFAULT PRIVILEGES|SESSION AUTHORIZATION|^(GRANT|REVOKE) .* (TO|FROM) (postgres|t_owner_\w+);/;
    const isWarnedRule = (part) => {
      const [, view] = /RULE keep (?:AS\s+ON DELETE TO|ON) \w+\."?([\w ]+?)"? (?:DO|IS) /.exec(part) ?? [];
      return view !== undefined && new RegExp(`The rule keep on \\S*${view}\\W+belongs`).test(warnings);
    };
    return parts
      .filter((part) => !isWarnedRule(part))
      .filter((part) => !isOwners.test(part) && !(/^GRANT/.test(part) && named.some((role) => part.includes(role))))
      .map((part) => part.replace(/DEFINER=\S+?@\S+?(?=[ *])/g, ""));
  }

  /** Adds what the edit's release did to `actions`. */
  async function runCase(database, chosen, actions) {
    const folder = createFolder({ "package.json": {} });
    await furnish(database, folder, chosen);
    const before = await dumpOf(database);

    const edited = edit(folder, chosen);
    const { release, changes } = (await ok(folder, database, "up", "--json")).json;
    for (const { action } of changes) actions.add(action);
    expectSameParts(await dumpOf(database), before.map(edited), "after the edit");

    if (release) await ok(folder, database, "down", "--yes");
    expectSameParts(await dumpOf(database), before, "after down");

    const pulled = createFolder({ "package.json": {} });
    const { stderr } = await ok(pulled, database, "pull");
    await withDatabase(async (fresh) => {
      await fresh.query(ITEM);
      await ok(pulled, fresh, "up");
      expectSameParts(portable(await dumpOf(fresh), stderr), portable(before, stderr), "built anew");
    });
  }

  it("an edit, a rebuild, down and pull change nothing else in the server's dump", { timeout: 7_200_000 }, async () => {
    for (const role of Object.values(roles)) {
      await queryOnce(server.url, `CREATE ${role === roles.two ? "ROLE" : "USER"} ${role}`);
      cleanUpLater(() => queryOnce(server.url, `DROP ${role === roles.two ? "ROLE" : "USER"} ${role}`));
    }
    const readsAll = isPostgresBefore(server, "14") ? new URL(server.url).username : "pg_read_all_data";
    await queryOnce(server.url, `GRANT ${isPostgres ? readsAll : "ALL ON `t\\_db\\_%`.*"} TO ${roles.owner}`);

    const actions = new Set();
    const faults = [];
    for (const [at, chosen] of fc.sample(cases, { seed: SEED, numRuns: RUNS, unbiased: true }).entries()) {
      await withDatabase((database) =>
        runCase(database, { ...chosen, migrates: chosen.migrates || at === 0 }, actions),
      ).catch(({ message }) => {
        faults.push(`case ${at}: ${message}`);
        if (process.env.PROPERTY_RUNS) console.log(faults.at(-1), JSON.stringify(chosen));
      });
    }
    expect(faults, `seed ${SEED}`).toEqual([]);
    expect([...actions]).toEqual(expect.arrayContaining(["replace", "migrate", ...(isPostgres ? ["rebuild"] : [])]));
  });
});
