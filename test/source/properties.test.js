import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { SqlDeployError } from "../../src/errors.ts";
import { tokenize } from "../../src/source/lexer.ts";
import { parseMigration } from "../../src/source/migration-file.ts";
import { readSource } from "../../src/source/read-source.ts";
import { createFolder } from "../support/project.js";

const SETTINGS = { seed: 20_261_221, numRuns: Number(process.env.PROPERTY_RUNS ?? 600) };

const PUNCTUATION =
  "' \" ` \\ $$ $a$ /* */ /*! /*!50003 -- # ; ( ) [ ] , . : :: := ? $1 %s @x E' {{ }} {% %} é 😀 // *".split(" ");
const WORDS =
  `SELECT CREATE OR REPLACE PROCEDURE FUNCTION TRIGGER VIEW AGGREGATE EVENT BEGIN ATOMIC END IF CASE THEN AS ON IN DROP
  GRANT COMMENT ALTER SET NAMES DEFINER = FOR EACH ROW DECLARE HANDLER RETURNS INDEX COLUMN x 1 :a :v*:b :t*:c :i:d :raw:e
  sqlc.arg(f)`.split(/\s+/);
const LINES = [
  "-- name: other",
  "-- name: Third(a)^ :many",
  "-- :name fourth :? :1",
  "/* name: Fifth :one */",
  "-- :query sixth",
  "-- :endquery",
  "---(Seventh)---/*{{{*/",
  "-- :block k",
  "-- :block l AND :a",
  "-- :endblock",
  "-- param: a int = 1",
  "-- param: d in (x, y)",
  "-- column: x number",
  "-- :include _f.sql",
  "-- :if x",
  "-- :endif",
  "-- migrate:down",
  "DELIMITER //",
  "CREATE PROCEDURE p(",
  "CREATE VIEW v AS",
  "CREATE TRIGGER t BEFORE INSERT ON",
].map((line) => `\n${line}\n`);

const textOf = (parts, maxLength) =>
  fc.array(fc.constantFrom(...parts), { maxLength, size: "max" }).map((chosen) => chosen.join(""));
const soup = (lines) => textOf([...PUNCTUATION, ...WORDS.map((word) => ` ${word} `), ...lines, "\n", " "], 30);
const anyText = fc.oneof(
  soup(LINES),
  textOf([...WORDS.map((word) => ` ${word} `), ...LINES, ..."();,"], 30),
  fc.string({ unit: "binary" }),
);

/** Each way to write text that the server does not act on, spelled here without the lexer's help. */
const double = (quote) => (text) => quote + text.replaceAll(quote, quote + quote) + quote;
const escaped = (quote) => (text) => quote + text.replaceAll("\\", "\\\\").replaceAll(quote, `\\${quote}`) + quote;
const blockComment = (text) => `/* note ${text.replace(/\*(?=\/)|\/(?=\*)/g, "$& ")} */ 0`;
const lineComment = (mark) => (text) => `0 ${mark} note ${text.replaceAll("\n", " ")}\n`;
const WRAPPERS = {
  postgres: [
    double("'"),
    double('"'),
    (text) => `E${escaped("'")(text)}`,
    (text) => `$tag$${text}$tag$`,
    blockComment,
    (text) => blockComment(text).replace("note", "/* nested */"),
    lineComment("--"),
  ],
  mysql: [escaped("'"), escaped('"'), double("`"), blockComment, lineComment("--"), lineComment("#")],
};

describe.each(["postgres", "mysql"])("source for %s", (family) => {
  const { dir } = createFolder({ "procedures/_f.sql": "1" });
  const read = (content) => {
    writeFileSync(join(dir, "procedures/q.sql"), content);
    return readSource({ root: dir, folders: ["procedures"], family, prefix: "", vars: {} });
  };
  const expectPlaces = (error) => {
    if (!(error instanceof SqlDeployError)) throw error;
    for (const { location } of error.problems) expect(location.line).toBeGreaterThan(0);
  };

  it("is cut into tokens that hold all of it, in order", () => {
    const property = fc.property(anyText, (text) => {
      let at = 0;
      for (const token of tokenize(text, family)) {
        expect(text.slice(at, token.start).trim()).toBe("");
        expect(token.start).toBeGreaterThanOrEqual(at);
        expect(token.text).not.toBe("");
        expect(text.slice(token.start, token.end)).toBe(token.text);
        at = token.end;
      }
      expect(text.slice(at).trim()).toBe("");
    });
    fc.assert(property, SETTINGS);
  });

  it("gives objects, or errors with a place, whatever the file holds", async () => {
    const content = fc.oneof(
      anyText,
      anyText.map((text) => `-- name: a\n${text}`),
      fc.uint8Array(),
    );
    const property = fc.asyncProperty(content, async (bytes) => void (await read(bytes).catch(expectPlaces)));
    await fc.assert(property, SETTINGS);
  });

  it("gives a migration, or an error with a place, whatever the file holds", () => {
    const property = fc.property(anyText, (text) => {
      try {
        for (const statement of parseMigration(text, "1.sql", family).up.statements) {
          expect(statement.locate(0).line).toBeGreaterThan(0);
        }
      } catch (error) {
        expectPlaces(error);
      }
    });
    fc.assert(property, SETTINGS);
  });

  it("has no parameter, header, clause or statement end inside a string or comment", async () => {
    const inert = fc.tuple(fc.constantFrom(...WRAPPERS[family]), soup(LINES)).map(([wrap, text]) => wrap(text));
    const blocks = fc.array(fc.array(inert, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(blocks, async (each) => {
      const statements = each.map((items) => `SELECT ${items.map((item, at) => `${item}, :p${at}`).join(", ")}`);
      const objects = await read(statements.map((sql, at) => `-- name: b${at}\n${sql};\n`).join(""));
      expect(
        objects.map(({ name, statements }) => [
          name,
          statements.map(({ text, placeholders }) => [
            text,
            placeholders.map(({ start, end }) => text.slice(start, end)),
          ]),
        ]),
      ).toEqual(each.map((items, at) => [`b${at}`, [[statements[at], items.map((_, index) => `:p${index}`)]]]));
    });
    await fc.assert(property, SETTINGS);
  });

  // Each takes minutes if any pattern backtracks over it.
  it.each(["\r", "\n", " ", "1", "-", "'", "$a", "/*", "(", ":", "-- :x y\n", "-- :block k + :a\n", "-- :endquery\n"])(
    "reads 60 kB of %j",
    async (unit) => {
      const run = unit.repeat(60_000 / unit.length);
      for (const text of [`SELECT ${run}a`, `-- name: a\n${run}SELECT 1`, `-- name: a\n/* ${run} */ SELECT 1`]) {
        await read(text).then(([object]) => expect(object?.form ?? "block").toBe("block"), expectPlaces);
      }
    },
  );
});
