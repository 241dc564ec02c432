import { expect, it } from "vitest";
import * as library from "../../dist/esm/index.js";
import { createFolder } from "../support/project.js";

const COMMANDS =
  "init new check plan up down status history drift generate list call print explain dev pull extract graph".split(" ");

it.each(COMMANDS)("%s has an example in its help, and is a function of the package", async (command) => {
  expect(await createFolder().cli(command, "--help")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`Examples:\n  $ sqldeploy ${command}`),
  });
  expect(library).toHaveProperty(command === "new" ? "newFile" : command, expect.any(Function));
});

it.each([[["upp"]], [["up", "--forse"]], [["down", "--to", "x"]], [["down", "--url", "a", "--url", "b"]], [[]]])(
  "exits 2 on the usage %j",
  async (args) => expect((await createFolder().cli(...args)).code).toBe(2),
);

it("colours its output unless NO_COLOR is set", async () => {
  const run = async (NO_COLOR) =>
    (await createFolder().start(["up", "--url", "x"], { FORCE_COLOR: "1", NO_COLOR }).done).stderr;
  expect(await run("")).toContain("\x1b[31merror:");
  expect(await run("1")).toContain("error: the database URL has no scheme");
  expect(await run("1")).not.toContain("\x1b");
});

it.each([
  ['{\n  "prefx": "a"\n}', /unknown key "prefx"\n {2}sqldeploy.config.json:2:3\n[\s\S]*Did you mean "prefix"\?/],
  ['{ "environments": { "ci": { "lokTimeout": 1 } } }', /Did you mean "lockTimeout"\?/],
  [
    '{ "case": "Camel", "sources": "sql" }',
    /"sources" is not valid[\s\S]*"case" is not valid: expected \("preserve" \| "camel"\)/,
  ],
  [
    '{\n  "url": "mysql://app:secret@localhost/a",,\n}',
    /not valid JSON[^\n]*\n {2}sqldeploy.config.json:2:\d+\n.*app:\*+@/,
  ],
  // biome-ignore lint/suspicious/noTemplateCurlyInString: the config's own syntax
  ['{ "url": "${NOT_SET_ANYWHERE}" }', /uses the variable NOT_SET_ANYWHERE, which is not set/],
  ['{ "url": "pglite:data", "sources": ["sql"] }', /the folder "sql", listed in "sources", does not exist/],
])("refuses the config %s", async (text, message) => {
  const { code, stderr } = await createFolder({ "sqldeploy.config.json": text }).cli("up");
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(stderr).not.toContain("secret");
});

it("init overwrites nothing, and a second run changes nothing", async () => {
  const folder = createFolder({ ".gitignore": "dist", "procedures/mine.sql": "SELECT 1" });
  expect((await folder.cli("init", "--json")).json.files).toEqual([
    "sqldeploy.config.json",
    "views/.gitkeep",
    "migrations/.gitkeep",
    ".gitignore",
  ]);
  expect([folder.read(".gitignore"), folder.read("procedures/mine.sql")]).toEqual(["dist\n.sqldeploy/\n", "SELECT 1"]);
  expect((await folder.cli("init", "--json")).json.files).toEqual([]);
});
