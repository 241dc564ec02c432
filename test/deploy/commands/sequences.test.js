import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { catalogOf } from "../../support/catalog.js";
import { createProject } from "../../support/project.js";
import { servers } from "../../support/servers.js";
import { ITEM_TABLE, insertTrigger, intFunction, retype } from "../../support/shop.js";
import { THOROUGH } from "../../support/thorough.js";

const TYPES = ["integer", "bigint", "decimal(8,2)"];

/** The versions that each file can have. Null removes it. Some combinations are invalid, and `up` must refuse those. */
const versionsFor = (server) => ({
  "functions/f.sql": [
    intFunction(server, "f", "n + 1"),
    intFunction(server, "f", "n + 2"),
    intFunction(server, "f", "n + 1", "bigint"),
    intFunction(server, "f", "n + 1", "bigint").replace("n integer", "n bigint"),
  ],
  "views/low.sql": [
    "SELECT id, price FROM item",
    "SELECT price, id FROM item",
    "SELECT * FROM item",
    "SELECT id, price, f(id) AS n FROM item",
    "SELECT id FROM item",
  ],
  "views/middle.sql": ["SELECT * FROM low", "SELECT id FROM low", "SELECT id, f(id) AS m FROM item", null],
  "views/top.sql": [null, "SELECT * FROM middle", "SELECT l.id FROM low l JOIN middle m ON m.id = l.id"],
  "procedures/read.sql": [
    "SELECT * FROM low WHERE id = :id",
    "-- Prices.\nSELECT price FROM low",
    "SELECT f(id) AS n FROM item WHERE price > :price",
    "UPDATE item SET price = :price",
    "-- name: read\n-- deploy: no\nSELECT id FROM item",
    null,
  ],
  "procedures/other.sql": [null, "SELECT * FROM middle", "-- name: other\n-- security: definer\nSELECT id FROM item"],
  "triggers/t.sql": [null, ...[1, 2].map((n) => insertTrigger(server, "t", "item", `INSERT INTO log VALUES (${n})`))],
});

describe.each(servers)("on $name", (server) => {
  const versions = versionsFor(server);
  const edit = fc.oneof(
    ...Object.entries(versions).map(([file, texts]) => fc.constantFrom(...texts).map((text) => ({ [file]: text }))),
  );
  const step = fc.oneof(
    { weight: 4, arbitrary: fc.record({ edits: fc.array(edit, { minLength: 1, maxLength: 4 }) }) },
    { weight: 1, arbitrary: fc.record({ edits: fc.array(edit, { maxLength: 2 }), type: fc.constantFrom(...TYPES) }) },
    { weight: 2, arbitrary: fc.record({ back: fc.nat(100) }) },
  );

  /** The catalog after a first deploy of the files, or undefined if they do not deploy. */
  async function freshCatalog(files) {
    const fresh = await createProject(server, files);
    const catalog = (await fresh.run("up")).code === 0 ? await catalogOf(fresh) : undefined;
    await fresh.conn.end();
    return catalog;
  }

  it("any sequence of edits, up and down leaves the catalog of a fresh deploy", { timeout: 600_000 }, async () => {
    const seen = { up: 0, refused: 0, down: 0 };
    const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 10 }), async (steps) => {
      const files = {
        "migrations/1_item.sql": ITEM_TABLE,
        "migrations/2_log.sql": "CREATE TABLE log (n integer)",
        ...Object.fromEntries(Object.entries(versions).map(([file, [first]]) => [file, first])),
      };
      const project = await createProject(server, files);
      await project.ok("up");
      let current = { number: 1, files, type: "integer", catalog: await catalogOf(project) };
      const releases = [current];

      for (const [index, { edits, type, back }] of steps.entries()) {
        if (back !== undefined) {
          current = releases[back % releases.length];
          await project.ok("down", "--to", String(current.number), "--yes");
          seen.down++;
        } else {
          const next = Object.assign({}, current.files, ...edits);
          if (type) {
            const [up, down] = [type, current.type].map((each) => retype(server, "item", "price", each));
            next[`migrations/${index + 3}_price.sql`] = `-- migrate:up\n${up}\n-- migrate:down\n${down}`;
          }
          project.write({ migrations: null, ...next });
          let [result, catalog] = [await project.run("up", "--json"), await freshCatalog(next)];
          // No older client is running here.
          if (result.stderr.includes("a client of the previous release would"))
            result = await project.run("up", "--json", "--force");
          expect(result.code, result.stderr).toBe(catalog ? 0 : 2);
          seen[catalog ? "up" : "refused"]++;
          if (catalog) current = { number: result.json.release, files: next, type: type ?? current.type, catalog };
          if (catalog && current.number) releases.push(current);
        }
        expect(await catalogOf(project), `after step ${index}`).toEqual(current.catalog);
        await project.ok("drift", "--strict");
      }
    });
    await fc.assert(property, {
      seed: Number(process.env.TEST_SEED ?? 7),
      numRuns: Number(process.env.PROPERTY_RUNS ?? (THOROUGH ? 3 : 2)),
      endOnFailure: true,
    });
    expect(Math.min(...Object.values(seen))).toBeGreaterThan(0);
  });
});
