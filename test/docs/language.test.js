import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";

const page = readFileSync(new URL("../../docs/language.md", import.meta.url), "utf8");
const fenced = (language) =>
  Array.from(page.matchAll(new RegExp(`^\`{3}${language}\n(.*?)^\`{3}`, "gms")), ([, text]) => text);

const files = Object.fromEntries(fenced("sql").map((text) => [/^-- (\S+)\n/.exec(text)[1], text]));
const calls = fenced("js").flatMap((text) => text.trim().split("\n"));

describe.each(servers)("the examples of docs/language.md on $name", (server) => {
  it("deploy, and give the results shown", async () => {
    const project = await createProject(server, files);
    await project.ok("up");
    const { procs, views, raw } = await project.client();
    const evaluate = (code) =>
      new Function("procs", "views", "raw", "conn", `return ${code}`)(procs, views, raw, project.conn);
    expect(calls.length).toBeGreaterThan(10);
    for (const line of calls) {
      const [, call, result] = /^await (.*); \/\/ (.*)$/.exec(line);
      expect.soft(await evaluate(call), call).toEqual(evaluate(result));
    }
  });
});
