import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { beforeAll, describe } from "vitest";
import { startCluster, TOPOLOGIES } from "../../../scripts/clusters/index.js";
import { cleanUpLater, createFolder, repository } from "../../support/project.js";
import { queryOnce, uniqueName, withUrl } from "../../support/servers.js";

/** A `describe` with a cluster of its own, which `suite` gets before it has started. It runs only with TEST_CLUSTERS set. */
export function describeCluster(name, suite) {
  describe.runIf(process.env.TEST_CLUSTERS)(`on ${TOPOLOGIES[name].title}`, () => {
    const cluster = { id: name === "galera" ? "mariadb" : name, family: name === "postgres" ? "postgres" : "mysql" };
    beforeAll(async () => {
      Object.assign(cluster, await startCluster(name));
      cleanUpLater(cluster.stop);
    });
    suite(cluster);
  });
}

const MANUAL = readFileSync(`${repository}/docs/production.md`, "utf8");

/** The grants of one of the manual's SQL blocks. */
function documented(position) {
  const statements = [...MANUAL.matchAll(/```sql\n(.*?)```/gs)][position][1].trim().split("\n");
  return (name, database) => statements.map((sql) => sql.replace("deployer", name).replace("shop", database));
}

const DOCUMENTED = { postgres: documented(0), mysql: documented(1) };

/** Not even enough to connect. */
const BARE = { postgres: (_, database) => [`REVOKE ALL ON DATABASE ${database} FROM PUBLIC`], mysql: () => [] };

/**
 * A project with a database of its own, which goes with the cluster. `account` is "administrator", "managed" or "bare".
 * `app` names a role with no privileges. Each method's `node` is a position in `cluster.nodes`.
 */
export async function clusterProject(cluster, { account = "administrator" } = {}) {
  const [database, deployer, app] = ["db", "deployer", "app"].map(uniqueName);
  const grants = { managed: DOCUMENTED, bare: BARE }[account]?.[cluster.family](deployer, database) ?? [];
  for (const sql of [`CREATE DATABASE ${database}`, `CREATE USER ${deployer}`, `CREATE USER ${app}`, ...grants])
    await queryOnce(cluster.nodes[0].url, sql);
  await cluster.settle();

  const folder = createFolder();
  const adminUrl = (node = 0) => withUrl(cluster.nodes[node].url, { pathname: `/${database}` });
  const url = (node = 0) => withUrl(adminUrl(node), account === "administrator" ? {} : { username: deployer });
  const run = (node, command, ...args) => folder.cli(command, "--url", url(node), ...args);
  let clients = 0;
  const project = {
    ...folder,
    database,
    deployer,
    app,
    url,
    adminUrl,
    run,
    /** Runs SQL as the administrator. */
    query: (node, sql) => queryOnce(adminUrl(node), sql),
    async ok(node, command, ...args) {
      const result = await project.run(node, command, ...args);
      if (result.code !== 0) throw new Error(`${command} exited ${result.code}:\n${result.stderr}${result.stdout}`);
      return result;
    },
    async client(node) {
      const out = `client-${++clients}.mjs`;
      await project.ok(node, "generate", "--out", out);
      return { text: folder.read(out), ...(await import(pathToFileURL(`${folder.dir}/${out}`).href)) };
    },
    /** The node as `catalogOf` and `tablesOf` take it. */
    on: (node) => ({ server: cluster, database, query: (sql) => project.query(node, sql) }),
  };
  return project;
}

/** The names of the databases that sqldeploy has made for its own use. A template is meant to stay. */
export async function leftovers({ family, nodes }, node) {
  const rows = await queryOnce(
    nodes[node].url,
    family === "postgres" ? "SELECT datname FROM pg_database" : "SHOW DATABASES",
  );
  return rows.map((row) => Object.values(row)[0]).filter((name) => /^sqldeploy_(?!template)/.test(name));
}
