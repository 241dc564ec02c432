import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { cleanUpLater, createFolder, createProject } from "../support/project.js";
import { postgresServers, queryOnce, servers, withUrl } from "../support/servers.js";
import { SHOP } from "../support/shop.js";
import { hasMariadb, startThrowawayMariadb } from "../support/throwaway-mariadb.js";
import { hasPostgres, startThrowawayPostgres } from "../support/throwaway-postgres.js";

const hasOpenssl = Boolean(process.env.CI) || spawnSync("openssl", ["version"]).status === 0;

async function refusal(folder, url) {
  const { code, stdout, stderr } = await folder.start(["up", "--url", url], { PGPASSWORD: undefined }).done;
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  return /^error: cannot connect to \S+: (.*)\n$/.exec(stderr)?.[1];
}

async function expectToDeploy(folder, url) {
  expect((await folder.cli("up", "--url", url)).stdout).toContain("Release 1");
  expect((await folder.cli("drift", "--url", url)).stdout).toBe("No drift from release 1.\n");
}

const UNKNOWN_AUTHORITY = /^(self-signed certificate|unable to verify)[^;]*sslrootcert=FILE/;
const WRONG_HOST = /does not match certificate/;

/** Runs `up` with a migration that records the cipher. Resolves to "TLS", "clear text", or why it could not connect. */
async function outcomeOf(server, url, files = {}) {
  const isPostgres = url.startsWith("postgres");
  const cipher = isPostgres
    ? "SELECT cipher FROM pg_stat_ssl WHERE pid = pg_backend_pid()"
    : "SELECT VARIABLE_VALUE AS cipher FROM information_schema.SESSION_STATUS WHERE VARIABLE_NAME = 'Ssl_cipher'";
  const family = isPostgres ? "postgres" : "mysql";
  const project = await createProject(
    { family, url: server.url },
    { "migrations/1.sql": `CREATE TABLE seen AS ${cipher};` },
  );
  const target = withUrl(url, { pathname: `/${project.database}` });
  project.write(typeof files === "function" ? files(target) : { ...files, ".env": `DATABASE_URL='${target}'` });
  const { code, stderr } = await project.start(["up"], { NODE_ENV: "development" }).done;
  if (code !== 0) return /^error: cannot connect to .*?: (.*)\n$/.exec(stderr)?.[1] ?? stderr;
  expect(stderr).not.toMatch(/warning|ignoring/i);
  return (await project.query("SELECT cipher FROM seen"))[0].cipher ? "TLS" : "clear text";
}

describe.runIf(hasOpenssl && postgresServers[0] && (process.env.CI || hasPostgres()))(
  "a PostgreSQL that asks for a password and offers TLS",
  () => {
    const password = "p@ss w/rd";
    let server;
    let folder;
    const urlWith = (parts) => withUrl(server.url, { hostname: "localhost", password, ...parts });
    beforeAll(async () => {
      server = await startThrowawayPostgres({ password });
      cleanUpLater(server.stop);
      folder = createFolder(SHOP);
    });

    it.each([
      [{ password: "wrong" }, 'password authentication failed for user "postgres"'],
      [{ password: "" }, "the server asks for a password, and none is given"],
      [{ search: "sslmode=verify-full" }, expect.stringMatching(/^self-signed certificate/)],
      [{ search: "sslmode=verify-full&sslrootcert=missing.pem" }, "no such socket or certificate file"],
    ])("is refused in one line with %o", async (parts, cause) => {
      expect(await refusal(folder, urlWith(parts))).toEqual(cause);
    });

    it.each([
      ["localhost", "", /^clear text$/],
      ["localhost", "ssl=false", /^clear text$/],
      ["localhost", "sslmode=require", UNKNOWN_AUTHORITY],
      ["localhost", "sslmode=prefer", UNKNOWN_AUTHORITY],
      ["localhost", "ssl-mode=REQUIRED", UNKNOWN_AUTHORITY],
      ["localhost", "ssl=true", UNKNOWN_AUTHORITY],
      ["localhost", "sslmode=no-verify", /^TLS$/],
      ["localhost", "sslmode=require&uselibpqcompat=true", /^TLS$/],
      ["localhost", "sslmode=require&sslaccept=accept_invalid_certs", /^TLS$/],
      ["localhost", "sslmode=require&sslrootcert=prisma/ca.pem", /^TLS$/],
      ["localhost", "sslmode=require&sslcert=ca.pem", /^TLS$/],
      ["127.0.0.1", "sslmode=verify-ca&sslrootcert=ca.pem", WRONG_HOST],
      ["127.0.0.1", "sslmode=verify-ca&sslrootcert=ca.pem&uselibpqcompat=true", /^TLS$/],
    ])("at %s with ?%s gives %s", async (hostname, search, outcome) => {
      const files = { "prisma/ca.pem": readFileSync(server.certificate) };
      expect(await outcomeOf({ url: urlWith() }, urlWith({ hostname, search }), files)).toMatch(outcome);
    });

    it.each([
      ["", { ssl: { rejectUnauthorized: false } }, /^TLS$/],
      ["", { sslmode: "no-verify" }, /^TLS$/],
      ["sslmode=require", { ssl: { rejectUnauthorized: false } }, UNKNOWN_AUTHORITY],
      ["sslmode=no-verify", { ssl: false }, /^TLS$/],
    ])("from a knexfile with ?%s and %j gives %s", async (search, options, outcome) => {
      const files = (connectionString) => ({
        "knexfile.cjs": `module.exports = ${JSON.stringify({ client: "pg", connection: { connectionString, ...options } })};`,
      });
      expect(await outcomeOf({ url: urlWith() }, urlWith({ search }), files)).toMatch(outcome);
    });

    it("takes a deploy when the URL names its certificate", async () => {
      const search = new URLSearchParams({ sslmode: "verify-full", sslrootcert: server.certificate }).toString();
      await expectToDeploy(folder, urlWith({ search }));
    });
  },
);

describe.runIf(hasOpenssl && hasMariadb)("a MariaDB whose certificate is for 127.0.0.1 alone", () => {
  let server;
  let files;
  beforeAll(async () => {
    const { dir, read } = createFolder();
    const issue = (name, ...more) => {
      const request = `req -x509 -newkey rsa:2048 -nodes -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`;
      execFileSync("openssl", [...request.split(" "), ...more], { cwd: dir, stdio: "pipe" });
    };
    const signed = ["-CA", "ca.pem", "-CAkey", "ca.key"];
    issue("ca");
    issue("other");
    issue("client", ...signed);
    issue("server", ...signed, "-addext", "subjectAltName=IP:127.0.0.1");
    files = Object.fromEntries(["ca.pem", "other.pem", "client.pem", "client.key"].map((name) => [name, read(name)]));
    const paths = { ca: "ca.pem", cert: "server.pem", key: "server.key" };
    server = await startThrowawayMariadb(
      Object.entries(paths).map(([flag, name]) => `--ssl-${flag}=${join(dir, name)}`),
    );
    cleanUpLater(server.stop);
    await queryOnce(server.url, "CREATE USER holder@'127.0.0.1' REQUIRE X509; GRANT ALL ON *.* TO holder@'127.0.0.1'");
  });

  it.each([
    ["127.0.0.1", "ssl-mode=DISABLED", /^clear text$/],
    ["127.0.0.1", "useSSL=false&verifyServerCertificate=false", /^clear text$/],
    ["127.0.0.1", "ssl-mode=PREFERRED", /^TLS$/],
    ["127.0.0.1", "ssl-mode=REQUIRED", /^TLS$/],
    ["127.0.0.1", "useSSL=true&requireSSL=true", /^TLS$/],
    ["127.0.0.1", "tls=skip-verify", /^TLS$/],
    ["127.0.0.1", "sslaccept=accept_invalid_certs", /^TLS$/],
    ["127.0.0.1", "tls=true", UNKNOWN_AUTHORITY],
    ["127.0.0.1", "ssl=true", UNKNOWN_AUTHORITY],
    ["127.0.0.1", "ssl={}", UNKNOWN_AUTHORITY],
    ["127.0.0.1", "ssl=Amazon RDS", UNKNOWN_AUTHORITY],
    ["127.0.0.1", "useSSL=true&verifyServerCertificate=true", UNKNOWN_AUTHORITY],
    ["127.0.0.1", "ssl-mode=REQUIRED&ssl-ca=other.pem", UNKNOWN_AUTHORITY],
    ["127.0.0.1", "sslMode=VERIFY_IDENTITY&ssl-ca=ca.pem", /^TLS$/],
    ["127.0.0.1", "sslaccept=strict&sslcert=ca.pem", /^TLS$/],
    ["localhost", "ssl_ca=ca.pem", /^TLS$/],
    ["localhost", "ssl-mode=VERIFY_IDENTITY&ssl-ca=ca.pem", WRONG_HOST],
  ])("at %s with ?%s gives %s", async (hostname, search, outcome) => {
    expect(await outcomeOf(server, withUrl(server.url, { hostname, search }), files)).toMatch(outcome);
  });

  it("takes a client's certificate", async () => {
    const outcome = (search) => outcomeOf(server, withUrl(server.url, { username: "holder", search }), files);
    expect(await outcome("ssl-ca=ca.pem")).toMatch(/^Access denied/);
    expect(await outcome("ssl-ca=ca.pem&ssl-cert=client.pem&ssl-key=client.key")).toBe("TLS");
  });
});

describe.runIf(hasMariadb)("a MariaDB that offers no TLS", () => {
  let server;
  beforeAll(async () => {
    server = await startThrowawayMariadb(["--skip-ssl"]);
    cleanUpLater(server.stop);
  });

  it.each(["ssl-mode=REQUIRED", "sslmode=require", "useSSL=true", "tls=skip-verify", "sslaccept=strict", "ssl=1"])(
    "is refused with ?%s",
    async (search) => {
      expect(await outcomeOf(server, withUrl(server.url, { search }))).toMatch(/^the server does not offer TLS/);
    },
  );

  it("takes a deploy in clear text when TLS is only preferred", async () => {
    expect(await outcomeOf(server, withUrl(server.url, { search: "tls=preferred" }))).toBe("clear text");
  });
});

// MySQL makes itself a certificate. MariaDB 10 does not.
describe.each(servers.filter(({ id }) => id === "mysql"))("a $name account that requires TLS", (server) => {
  it("is refused without it or with an unknown certificate, and deploys with it", async () => {
    const project = await createProject(server, SHOP);
    const { name, url } = await project.createAccount();
    await project.query(`GRANT ALL ON ${project.database}.* TO ${name}; ALTER USER ${name} REQUIRE SSL`);
    const withTls = (rejectUnauthorized) => withUrl(url, { search: `ssl=${JSON.stringify({ rejectUnauthorized })}` });
    expect(await refusal(project, url)).toMatch(/^Access denied/);
    expect(await refusal(project, withTls(true))).toMatch(/^self-signed certificate/);
    await expectToDeploy(project, withTls(false));
  });
});
