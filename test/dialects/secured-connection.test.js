import { spawnSync } from "node:child_process";
import { beforeAll, describe, expect, it } from "vitest";
import { cleanUpLater, createFolder, createProject } from "../support/project.js";
import { servers, withUrl } from "../support/servers.js";
import { SHOP } from "../support/shop.js";
import { startThrowawayPostgres } from "../support/throwaway-postgres.js";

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

describe.runIf(hasOpenssl)("a PostgreSQL that asks for a password and offers TLS", () => {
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

  it("takes a deploy when the URL names its certificate", async () => {
    const search = new URLSearchParams({ sslmode: "verify-full", sslrootcert: server.certificate }).toString();
    await expectToDeploy(folder, urlWith({ search }));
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
