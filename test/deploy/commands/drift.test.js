import { marked } from "marked";
import { beforeAll, describe, expect, it } from "vitest";
import { createReader, DDL, deployShop, findings } from "../../support/drifting.js";
import { dump, load } from "../../support/dumps.js";
import { createFolder, createProject } from "../../support/project.js";
import { rewordedObjects } from "../../support/reworded.js";
import { servers } from "../../support/servers.js";

describe.each(servers)("drift on $name", (server) => {
  const { family } = server;
  const pick = (postgres, mysql) => ({ postgres, mysql })[family];
  /** With no source checkout. */
  const drift = (url, ...flags) => createFolder().cli("drift", "--json", "--url", url, ...flags);
  const expectClean = async (url, ...flags) =>
    expect((await drift(url, "--strict", ...flags)).json).toMatchObject({ clean: true, drift: [] });
  let project;
  let reader;
  let worded;
  beforeAll(async () => {
    project = await deployShop(server);
    reader = await createReader(project);
  });

  it("is clean for a read-only account with no checkout", async () => {
    expect((await drift(reader.url, "--strict")).json).toEqual({ clean: true, release: 1, drift: [] });
    await expect((await project.connect(reader.url)).rows("DELETE FROM notes")).rejects.toThrow(/denied|read-only/);
  });

  it.runIf(server.hasTools).each([
    ["as it is", pick([], ["--comments"])],
    ["by a client with its defaults", []],
  ])("reports nothing after a dump is restored under another name, %s", async (_, flags) => {
    worded ??= await deployShop(server, { "views/worded.sql": rewordedObjects(family) });
    const copy = await createProject(server);
    await load(copy.url, await dump(worded.url), ...flags);
    const { url } = await createReader(copy);
    await expectClean(url);
    await expectClean(url, "--against", worded.url);
    expect((await worded.cli("up", "--json", "--url", copy.url)).json.changes).toEqual([]);
  });

  it("reports nothing under other session settings", async () => {
    const other = await createReader(project);
    const url = new URL(other.url);
    if (family === "mysql") url.search += "&charset=latin1_swedish_ci&timezone=%2B09:00";
    else {
      const settings = [
        "search_path = pg_catalog",
        "client_encoding = LATIN1",
        "DateStyle = 'German, DMY'",
        "IntervalStyle = iso_8601",
        "TimeZone = 'Asia/Tokyo'",
        "extra_float_digits = -3",
        "quote_all_identifiers = on",
      ];
      for (const setting of settings) await project.query(`ALTER ROLE ${other.name} SET ${setting}`);
    }
    // A table change makes it prepare the blocks too.
    await project.query("ALTER TABLE items ADD note text");
    await expectClean(url.href);
  });

  it("reports nothing for rows, indexes, and table changes that break nothing", async () => {
    await project.query(`INSERT INTO items (id, title) VALUES (1, 'kiwi'); CREATE INDEX by_title ON items (title);
      CREATE TABLE more (n int); ALTER TABLE items DROP note; ${pick("REFRESH MATERIALIZED VIEW totals", "DO 0")}`);
    await expectClean(reader.url);
  });

  it("lists unmanaged objects, fails on them with --strict, and hides what is ignored", async () => {
    await project.query("CREATE VIEW tmp_one AS SELECT 1 AS n");
    const listed = await project.run("drift", "--json");
    expect([listed.code, listed.json.drift]).toEqual([
      0,
      [{ status: "unmanaged", kind: "view", name: "tmp_one", diff: "" }],
    ]);
    expect(await project.run("drift", "--strict")).toMatchObject({
      code: 1,
      stdout: "unmanaged  view tmp_one\nDrift from release 1: 1 unmanaged.\n",
    });
    const folder = createFolder({ "sqldeploy.config.json": { ignore: ["tmp_*", "cheap"] } });
    expect((await folder.cli("drift", "--strict", "--url", project.url)).stdout).toBe("No drift from release 1.\n");
    await project.query("DROP VIEW tmp_one");
  });

  it("is an error on a database with no ledger, or one that the account cannot read", async () => {
    const [empty, nobody] = [await createProject(server), await project.createAccount()];
    expect(await empty.run("drift")).toMatchObject({ code: 2, stderr: expect.stringContaining("has no ledger") });
    expect((await drift(nobody.url)).code).toBe(2);
  });

  it.runIf(family === "mysql")("never passes what the account cannot read", async () => {
    const { name, url } = await project.createAccount();
    await project.query(`GRANT SELECT ON ${project.database}.* TO ${name}`);
    const names = ["cheap", "dated", "restock", "stamp", "sweep", "tax", "usp_add_note", "usp_get_titles"];
    let result = await drift(url);
    expect([result.code, findings(result)]).toEqual([1, names.map((each) => `unreadable ${each}`)]);
    // Its own advice leads to a clean result: first the definitions, then their grants.
    for (const _ of ["definitions", "grants"]) {
      for (const { reason } of result.json.drift) await project.query(reason.replace("The account needs: ", ""));
      result = await drift(url);
    }
    expect(result.json.drift).toEqual([]);
  });

  it.runIf(family === "mysql")("does not pass --strict for a kind that the account cannot list", async () => {
    const small = await createProject(server, { "views/one.sql": "SELECT 1 AS n" });
    await small.ok("up");
    const { name, url } = await createReader(small);
    await small.query(`REVOKE EVENT ON ${small.database}.* FROM ${name}`);
    expect((await drift(url)).code).toBe(0);
    expect((await drift(url, "--strict")).json).toMatchObject({
      clean: false,
      drift: [{ status: "unreadable", kind: "event", name: "*" }],
    });
  });

  it("reports the views and blocks that a table change has broken", async () => {
    const shop = await deployShop(server);
    const account = await createReader(shop);
    await shop.query("ALTER TABLE items RENAME COLUMN title TO name; ALTER TABLE notes DROP body");
    const [full, limited] = [await drift(shop.url), await drift(account.url)];
    // PostgreSQL's views follow a renamed column, and so their text changes.
    const views = pick(["modified cheap", "modified totals"], ["modified cheap", "modified dated"]);
    expect(findings(full)).toEqual([...views, "modified usp_add_note", "modified usp_get_titles"]);
    expect(full.json.drift.at(-1).reason).toMatch(/^A table change broke it: .*title/);
    expect(findings(limited)).toEqual([
      ...views,
      `${pick("modified", "unreadable")} usp_add_note`,
      "modified usp_get_titles",
    ]);
  });

  it.runIf(family === "postgres")("reports a block whose column has another type now", async () => {
    const shop = await createProject(server, { "procedures/ids.sql": "SELECT id FROM t" });
    await shop.query("CREATE TABLE t (id int)");
    await shop.ok("up");
    await shop.query("ALTER TABLE t ALTER id TYPE bigint");
    expect((await drift(shop.url)).json.drift).toMatchObject([{ reason: expect.stringContaining("another type") }]);
  });

  it("compares two databases with --against", async () => {
    // An event that states no start gets the time of its deploy.
    const staging = await deployShop(server);
    await staging.query(`GRANT SELECT ON cheap TO ${(await staging.createAccount()).name}`);
    await expectClean(reader.url, "--against", staging.url);

    await staging.query(`DROP PROCEDURE restock; CREATE VIEW newer AS SELECT 1 AS n;
      ${DDL[family].cheap.replace("CREATE", "CREATE OR REPLACE").replace("< 10", "< 99")}; DROP TABLE sqldeploy_ledger`);
    const result = await drift(reader.url, "--against", staging.url);
    expect(result.code).toBe(1);
    expect(findings(result).filter((each) => !each.endsWith("sweep"))).toEqual([
      "modified cheap",
      "missing newer",
      "unmanaged restock",
    ]);
    expect(result.json.drift[0].diff).toMatch(/^--- reference\n\+\+\+ database\n.*\n-[^\n]*99.*\n\+[^\n]*10/s);

    const foreign = pick("mysql://", "postgres://") + project.url.split("//")[1];
    expect(await drift(project.url, "--against", foreign)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("cannot be compared"),
    });
  });

  it("keeps hostile names and SQL as text in Markdown, for drift and for plan", async () => {
    const name = "`` <img src=x> [a](b) **c**";
    const quoted = pick(`"${name}"`, `\`${name.replaceAll("`", "``")}\``);
    const routine = (text) =>
      `CREATE FUNCTION ${quoted}() RETURNS text ${pick("LANGUAGE sql", "DETERMINISTIC")} RETURN '${text}'`;
    const attack = "\n```\n# Title\n````\n<script>x</script>\r```````\r# Other\r<b>\u2028\u001b[2J";
    const shop = await createProject(server, { "functions/odd.sql": routine("plain") });
    const planned = (await shop.ok("plan", "--format", "markdown")).stdout;
    await shop.ok("up");
    await shop.query(`DROP FUNCTION ${quoted}; ${routine(attack)}`);
    const found = await shop.run("drift", "--format", "markdown");
    const refused = (await shop.ok("plan", "--format", "markdown")).stdout;
    expect(found.code).toBe(1);
    for (const markdown of [planned, found.stdout, refused]) {
      const html = marked.parse(markdown);
      expect(html).toContain("`` &lt;img src=x&gt; [a](b) **c**");
      expect(html).toContain('<code class="language-diff">');
      expect(html).not.toMatch(/<(img|a|script|h1|b)\b|<strong>c</);
    }
    expect(marked.parse(found.stdout)).toContain("&lt;script&gt;");
    // Nor can they move a terminal's cursor, and hide themselves.
    expect((await shop.run("drift")).stdout).toContain("␍# Other␍<b>\ufffd␛[2J");
  });
});
