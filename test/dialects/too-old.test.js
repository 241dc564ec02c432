import { describe, expect, it } from "vitest";
import { createFolder } from "../support/project.js";
import { queryOnce } from "../support/servers.js";
import { SHOP } from "../support/shop.js";

const urls = process.env.TEST_TOO_OLD_URLS?.split(" ") ?? [];

describe.runIf(urls.length > 0)("a server that is too old", () => {
  it.each(urls)("is refused by each command, which changes nothing: %s", async (url) => {
    const count = () => queryOnce(url, "SELECT count(*) AS tables FROM information_schema.tables");
    const [folder, before] = [createFolder(SHOP), await count()];
    const refusal = url.startsWith("postgres")
      ? /^error: the server is PostgreSQL (9|1[012])\.[\d.]+, and sqldeploy needs PostgreSQL 13 or later\n$/
      : /^error: the server is MySQL 5\.[\d.]+, and sqldeploy needs MySQL 8\.0\.19 or later\n$/;
    for (const command of ["up", "plan", "check", "down", "status", "drift", "generate", "pull", "baseline"]) {
      expect(await folder.cli(command, "--url", url)).toEqual({
        code: 2,
        stdout: "",
        stderr: expect.stringMatching(refusal),
      });
    }
    expect(await count()).toEqual(before);
  });
});
