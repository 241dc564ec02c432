import { describe, expect, it } from "vitest";
import { createProject } from "../../support/project.js";
import { servers } from "../../support/servers.js";
import { ITEM_TABLE } from "../../support/shop.js";

const blocks = (find, others = "") => ({
  "procedures/all.sql": `-- name: find :one\n-- security: definer\n${find};\n${others}`,
});
const ALL = "-- name: whole :one\n-- security: definer\nSELECT * FROM item WHERE id = :id;";
const migration = (number, up, down) => ({
  [`migrations/${number}_step.sql`]: `-- migrate:up\nALTER TABLE item ${up};\n-- migrate:down\nALTER TABLE item ${down};`,
});

/** Parameters are reordered, added, retyped and removed, columns are renamed, added and dropped, and a block goes. */
const RELEASES = [
  blocks("SELECT name, price FROM item WHERE price = :price AND id = :id", ALL),
  blocks("SELECT name, price FROM item WHERE price = :price AND id = :id AND name = :name", ALL),
  blocks("SELECT name AS title, price FROM item WHERE name = :id", ALL),
  migration(2, "ADD COLUMN stock integer", "DROP COLUMN stock"),
  blocks("SELECT id FROM item WHERE id = 1"),
];

describe.each(servers)("on $name", (server) => {
  it("an app under load, with only the config's grants, keeps its answers through every release and down", async () => {
    const project = await createProject(server, {
      "migrations/1_item.sql": ITEM_TABLE,
      ...blocks("SELECT name, price FROM item WHERE id = :id AND price = :price", ALL),
    });
    const account = await project.createAccount();
    project.write({ "sqldeploy.config.json": { rolling: { keep: 20 }, grants: [account.name] } });
    await project.ok("up");
    const { procs } = await project.client();

    let isRunning = true;
    const answers = new Map();
    async function callWithoutPause() {
      const { conn } = await project.connect(account.url);
      while (isRunning) {
        for (const call of [() => procs.find(conn, { id: 2, price: 12 }), () => procs.whole(conn, { id: 2 })]) {
          const answer = await call().then(JSON.stringify, String);
          answers.set(answer, (answers.get(answer) ?? 0) + 1);
        }
      }
    }
    const callers = [callWithoutPause(), callWithoutPause()];
    const run = async (...args) =>
      expect(await project.start([...args, "--url", project.url]).done).toMatchObject({ code: 0 });
    try {
      for (const files of RELEASES) {
        project.write(files);
        await run("up");
      }
      await run("down");
      await run("down", "--to", "1", "--yes", "--retire");
    } finally {
      isRunning = false;
      await Promise.all(callers);
    }
    expect([...answers.keys()]).toEqual(['{"name":"ink","price":12}', '{"id":2,"name":"ink","price":12,"note":null}']);
    expect(Math.min(...answers.values())).toBeGreaterThan(100);
  });
});
