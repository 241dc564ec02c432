import { beforeAll, describe, expect, it } from "vitest";
import { createProject } from "../support/project.js";
import { servers } from "../support/servers.js";
import { problemsOf } from "../support/source.js";

const GREETING = "café – 5 €\nsecond line";

const ROUTINE = {
  postgres: `CREATE FUNCTION doubled(n int) RETURNS int LANGUAGE plpgsql AS $$
BEGIN
    -- déjà vu
    RETURN n * 2;
END $$;
`,
  mysql: `DELIMITER //
CREATE FUNCTION doubled(n int) RETURNS int DETERMINISTIC
BEGIN
    -- déjà vu
    RETURN n * 2;
END //
DELIMITER ;
`,
};

const cleanFiles = ({ family }) => ({
  "migrations/1_café.sql": `-- migrate:up
CREATE TABLE drinks (
    id INT PRIMARY KEY,
    name VARCHAR(20) NOT NULL
);
INSERT INTO drinks VALUES (1, 'thé');

-- migrate:down
DROP TABLE drinks;
`,
  "procedures/mes requêtes/drinks.sql": `-- name: get-drink :one
-- A drink, à la carte.
-- param: id int = 1
SELECT name,
    '${GREETING}' AS greeting
    FROM drinks
    -- :include '_by id.sql'
;

-- name: count-drinks :scalar
SELECT count(*) FROM drinks
-- :block named WHERE name = :name
;
`,
  "procedures/mes requêtes/_by id.sql": "WHERE id = :id\n",
  "procedures/label.sql.j2": "-- name: label :scalar\n-- :if label\nSELECT '{{ label }}';\n-- :endif\n",
  "views/menu.sql": "SELECT name\n    FROM drinks;\n",
  "functions/doubled.sql": ROUTINE[family],
});

const WINDOWS_1252 = { "€": "\x80", "–": "\x96" };
const utf16 = (text) => Buffer.from(text, "utf16le");

const ENCODINGS = {
  "UTF-8 with a mark": (text) => `\ufeff${text}`,
  "UTF-16": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "UTF-16, big-endian": (text) => utf16(`\ufeff${text}`).swap16(),
  "UTF-16 with no mark": utf16,
  "Windows-1252": (text) =>
    Buffer.from(
      text.replace(/[€–]/g, (sign) => WINDOWS_1252[sign]),
      "latin1",
    ),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  tabs: (text) => text.replace(/^ +/gm, "\t"),
  "spaces at the ends of lines": (text) => text.replace(/(?<!€)\n/g, " \t\n"),
  "no final line end": (text) => text.trimEnd(),
};

const SPELLINGS = {
  "no final semicolon": (text) => text.replace(/(?<!DELIMITER );\s*$/, ""),
  "headers in capitals": (text) =>
    text.replace(/^-- (?:name|param|migrate):|:(?:one|scalar|block|include)\b|(?<=migrate:)\w+/gm, (word) =>
      word.toUpperCase(),
    ),
  "tight headers": (text) => text.replace(/-- (name:|param:|migrate:|:) ?/g, "--$1"),
  "loose headers": (text) => text.replace(/^-- (name|param|migrate): ?(.*)/gm, "  --\t$1 :  $2"),
  "no-break spaces": (text) => text.replace(/\b(SELECT|FROM|TABLE|name:) /g, "$1\u00a0"),
  "a licence": (text) =>
    `/*\n * © The shop's owners\n */\n\n-- Name: shop.sql\n-- SPDX-License-Identifier: MIT\n\n${text}`,
};

const mapValues = (files, change) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [name, change(text, name)]));

describe.each(servers)("files as people save them, on $name", (server) => {
  const sql = cleanFiles(server);
  let project;
  let settings;

  /** With no --url, so that the config and .env are read too. */
  async function expectNoChange(files) {
    project.write({ migrations: null, procedures: null, views: null, functions: null });
    project.write({ ...settings, ...files });
    const { code, stdout, stderr } = await project.cli("plan", "--json");
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout).changes).toEqual([]);
  }

  beforeAll(async () => {
    project = await createProject(server);
    settings = {
      ".env": `# Clé\nSAVED_FORMS_URL=${project.url}\n`,
      "sqldeploy.config.json": `{\n  "url": "\${SAVED_FORMS_URL}",\n  "vars": { "label": "crème" }\n}\n`,
    };
    project.write(mapValues({ ...sql, ...settings }, ENCODINGS["Windows-1252"]));
    await project.ok("up");
  });

  it("deploys the text that the files mean", async () => {
    const { procs } = await project.client();
    expect(await procs.mesRequêtes.getDrink(project.conn, {})).toEqual({ name: "thé", greeting: GREETING });
    expect(await procs.label(project.conn)).toBe("crème");
    expect(await procs.doubled(project.conn, { n: 4 })).toBe(8);
    await expectNoChange(sql);
  });

  it.each(Object.keys(ENCODINGS))("sees no change in the source, migrations, config and .env with %s", (form) =>
    expectNoChange(mapValues({ ...sql, ...settings }, ENCODINGS[form])),
  );

  it.each(Object.keys(SPELLINGS))("sees no change with %s", (form) =>
    expectNoChange(mapValues(sql, (text, name) => (name.includes("/_") ? text : SPELLINGS[form](text)))),
  );

  it.each([
    [
      "extensions in capitals",
      (name) => (name.includes("/_") ? name : name.replace(/\.sql.*/, (end) => end.toUpperCase())),
    ],
    ["accents as macOS spells them", (name) => name.normalize("NFD")],
  ])("sees no change with %s", (_, rename) =>
    expectNoChange(Object.fromEntries(Object.entries(sql).map(([name, text]) => [rename(name), text]))),
  );

  it("does see a changed space inside a string", async () => {
    project.write({ migrations: null, procedures: null });
    project.write(mapValues(sql, (text) => text.replace("second line", "second  line")));
    expect((await project.run("plan", "--json")).json.changes).toMatchObject([{ name: "usp_mes_requêtes_get_drink" }]);
  });
});

it.each([
  [
    "Windows-1251",
    Buffer.from("SELECT 1,\n'\xef\xf0\xe8\xe2\xe5\xf2'", "latin1"),
    /:2: .*neither UTF-8, UTF-16 nor Windows-1252/,
  ],
  ["two encodings", Buffer.from("SELECT '\xc3\xa9',\n'\xe9'", "latin1"), /:2: .*mixes encodings/],
  ["UTF-32", Buffer.from([0xff, 0xfe, 0, 0, 0x53, 0, 0, 0]), /:1: .*UTF-32/],
  ["UTF-16 that is cut short", utf16("\ufeffSELECT 1").subarray(0, -1), /:1: .*not valid UTF-16/],
])("refuses a file in %s", async (_, bytes, message) => {
  expect(await problemsOf({ "q.sql": bytes }, { dialect: "postgres" })).toEqual([expect.stringMatching(message)]);
});
