import { beforeAll, describe, expect, it } from "vitest";
import { createReader, DDL, deployShop, findings } from "../../support/drifting.js";
import { dump, load } from "../../support/dumps.js";
import { createProject } from "../../support/project.js";
import { rewordedObjects } from "../../support/reworded.js";
import { newerPostgres, postgresServers } from "../../support/servers.js";

const VIEWS = `
  CREATE VIEW nested AS SELECT id, (SELECT max(seen) FROM notes WHERE seen < id) AS seen FROM items ORDER BY title;
  CREATE VIEW shadowed AS SELECT title AS id, id AS title FROM items ORDER BY items.id;
  CREATE VIEW ranked AS WITH top AS (SELECT id, rank() OVER (ORDER BY price) FROM items) SELECT * FROM top;
  CREATE VIEW stacked AS SELECT id FROM items UNION SELECT seen FROM notes UNION VALUES (1);
  CREATE VIEW listed AS SELECT n, current_date AS today, now() AT TIME ZONE 'UTC' AS utc FROM generate_series(1, 3) n;
  CREATE VIEW aliased AS SELECT old.id, new.seen FROM items old JOIN notes new ON new.seen = old.id;
  CREATE VIEW sessions AS SELECT pid FROM pg_stat_get_activity(NULL);
  CREATE VIEW whole AS SELECT to_json(i) AS item, i.title COLLATE "C" AS title FROM items i;
  CREATE FUNCTION newest() RETURNS int LANGUAGE sql RETURN (SELECT max(id) FROM items);
  CREATE FUNCTION titles(id int) RETURNS SETOF text LANGUAGE sql BEGIN ATOMIC SELECT title FROM items WHERE stock = 1; END;
  CREATE PROCEDURE note(n int) LANGUAGE sql BEGIN ATOMIC INSERT INTO notes (seen) SELECT id FROM items RETURNING seen; END;
  CREATE FUNCTION two() RETURNS int LANGUAGE sql BEGIN ATOMIC SELECT 1 + 1; END;`;

describe.runIf(newerPostgres && postgresServers[0]?.hasTools).each(postgresServers)(
  "an upgrade from $name to a newer server",
  (server) => {
    let project;
    let upgraded;
    let reader;
    beforeAll(async () => {
      project = await deployShop(server, { "views/more.sql": VIEWS, "views/worded.sql": rewordedObjects("postgres") });
      await project.query("GRANT ALL ON nested TO PUBLIC");
      await project.ok("up", "--force");
      upgraded = await createProject(newerPostgres);
      await load(upgraded.url, await dump(project.url));
      reader = await createReader(upgraded);
    });

    it("words a view differently, if the first is older than 16", async () => {
      const sql = "SELECT pg_get_viewdef('cheap') AS text, current_setting('server_version_num')::int AS version";
      const [[before], [after]] = [await project.query(sql), await upgraded.query(sql)];
      expect(before.text !== after.text).toBe(before.version < 160_000);
    });

    it("is no drift, even for an account that cannot create a temporary view", async () => {
      for (const url of [upgraded.url, reader.url]) {
        expect((await project.cli("drift", "--strict", "--json", "--url", url)).json.drift).toEqual([]);
      }
    });

    it("is no difference for --against, either way round", async () => {
      for (const [url, against] of [
        [project.url, reader.url],
        [reader.url, project.url],
      ]) {
        expect((await project.cli("drift", "--json", "--url", url, "--against", against)).json.drift).toEqual([]);
      }
    });

    it("leaves nothing to deploy, and nothing to pull", async () => {
      expect((await project.cli("up", "--json", "--url", upgraded.url)).json.changes).toEqual([]);
      expect((await project.cli("pull", "--url", upgraded.url)).stdout).toBe("Pulled 0 objects.\n");
    });

    it("hides no real change", async () => {
      await upgraded.query(`${DDL.postgres.cheap.replace("CREATE", "CREATE OR REPLACE").replace("price", "stock")};
      CREATE OR REPLACE VIEW shadowed AS SELECT title AS id, id AS title FROM items ORDER BY id;
      CREATE OR REPLACE VIEW nested AS
        SELECT id, (SELECT max(seen) FROM notes WHERE seen > id) AS seen FROM items ORDER BY title`);
      const result = await project.cli("drift", "--json", "--url", reader.url);
      expect(findings(result)).toEqual(["modified cheap", "modified nested", "modified shadowed"]);
    });
  },
);
