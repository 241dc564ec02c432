import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { DdlWriter, PortableDdl } from "../../dialects/ddl.js";
import { canonical } from "../../dialects/tokens.js";
import type { Location } from "../../errors.js";
import { readCreate } from "../../source/create-statement.js";
import type { WrittenObject } from "../../source/model.js";
import { type Piece, splitScript } from "../../source/split.js";

export function fileText(ddl: DdlWriter, { before, create, after }: PortableDdl): string {
  return `${ddl.script([...before, create, ...after])}\n`;
}

/**
 * Whether the source matches what `pull` would write, apart from comments, layout and extra statements of the user's.
 */
export function saysTheSame(ddl: DdlWriter, source: WrittenObject, live: CatalogObject, pulled: PortableDdl): boolean {
  const normalize = (sql: string): string => canonical(sql, ddl.family);
  const stated = new Set(source.after.map(({ text }) => normalize(text)));
  return (
    normalize(source.create.text) === normalize(pulled.create) &&
    Object.entries(source.settings).every(([name, value]) => (live.settings[name] ?? value) === value) &&
    pulled.after.every((sql) => stated.has(normalize(sql)))
  );
}

/**
 * The new text of a file that holds only this object. It keeps the user's comments between statements, grants and
 * owner.
 */
export function rewriteFile(
  ddl: DdlWriter,
  text: string,
  source: WrittenObject,
  live: CatalogObject,
  portable: PortableDdl,
): string {
  const { pieces } = splitScript(text, ddl.family);
  const own = pieces.findLast(({ tokens }) => readCreate(tokens, ddl.family));
  const commentsOf = (piece?: Piece): string => piece?.comments.map((comment) => `${comment.text}\n`).join("") ?? "";
  const lead = pieces.map((piece) => (piece === own ? "" : commentsOf(piece))).join("");
  const normalize = (sql: string): string => canonical(sql, ddl.family);
  const pulled = new Set(portable.after.map(normalize));
  const kept = source.after
    .map((statement) => statement.text)
    .filter((sql) => /^(grant|revoke|alter .* owner to) /.test(normalize(sql)) && !pulled.has(normalize(sql)))
    // The pulled statements say what PUBLIC may do, and an old one must not contradict them.
    .filter((sql) => !/ (to|from) public$/.test(normalize(sql)) || ddl.properties.isInForce(sql, live));
  // `-- param:` and `-- column:` lines count only right above the CREATE.
  const create = commentsOf(own) + portable.create;
  return (lead && `${lead}\n`) + fileText(ddl, { ...portable, create, after: [...portable.after, ...kept] });
}

/**
 * Replaces only the `CREATE` statement, for a file that holds other objects too. Undefined if a template, an include or
 * an executable comment hides where the statement starts and ends.
 */
export function spliceStatement(text: string, object: WrittenObject, portable: PortableDdl): string | undefined {
  const { create, location } = object;
  const lines = text.split("\n");
  const offsetOf = ({ line, column }: Location): number =>
    lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0) + column - 1;
  const [first, last] = [create.locate(0), create.locate(create.text.length - 1)];
  const [start, end] = [offsetOf(first), offsetOf(last) + 1];
  const old = text.slice(start, end);
  const isPlain =
    first.file === location.file && last.file === location.file && !/\/\*M?!|\{[{%]|--\s*:include/.test(old);
  return isPlain && /^create\b/i.test(old) ? text.slice(0, start) + portable.create + text.slice(end) : undefined;
}
