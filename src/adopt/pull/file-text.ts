import type { CatalogObject, Session } from "../../dialects/dialect.js";
import { canonical } from "../../dialects/tokens.js";
import type { Location } from "../../errors.js";
import { readCreate } from "../../source/create-statement.js";
import type { WrittenObject } from "../../source/model.js";
import { factsOf } from "../../source/object-kinds.js";
import { type Piece, splitScript } from "../../source/split.js";

export type Portable = ReturnType<Session["portable"]>;

/**
 * An object's DDL in a form that can be deployed to another database. A trigger's names the trigger that fires before
 * it.
 */
export function portableOf(session: Session, live: CatalogObject, catalog: CatalogObject[]): Portable {
  const follows = factsOf(live.id.kind).onTable && catalog.find(({ precedes }) => precedes === live.id.name);
  return session.portable(live, follows ? follows.id.name : undefined);
}

export function fileText(session: Session, { before, create, after }: Portable): string {
  return `${session.script([...before, create, ...after])}\n`;
}

/**
 * Whether the source matches what `pull` would write, apart from comments, layout and extra statements of the user's.
 */
export function saysTheSame(session: Session, source: WrittenObject, live: CatalogObject, pulled: Portable): boolean {
  const normalize = (sql: string): string => canonical(sql, session.family);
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
export function rewriteFile(session: Session, text: string, source: WrittenObject, portable: Portable): string {
  const { pieces } = splitScript(text, session.family);
  const own = pieces.findLast(({ tokens }) => readCreate(tokens, session.family));
  const commentsOf = (piece?: Piece): string => piece?.comments.map((comment) => `${comment.text}\n`).join("") ?? "";
  const lead = pieces.map((piece) => (piece === own ? "" : commentsOf(piece))).join("");
  const normalize = (sql: string): string => canonical(sql, session.family);
  const pulled = new Set(portable.after.map(normalize));
  const kept = source.after
    .map((statement) => statement.text)
    .filter((sql) => /^(grant|revoke|alter .* owner to) /.test(normalize(sql)) && !pulled.has(normalize(sql)));
  // `-- param:` and `-- column:` lines count only right above the CREATE.
  const create = commentsOf(own) + portable.create;
  return (lead && `${lead}\n`) + fileText(session, { ...portable, create, after: [...portable.after, ...kept] });
}

/**
 * Replaces only the `CREATE` statement, for a file that holds other objects too. Undefined if a template, an include or
 * an executable comment hides where the statement starts and ends.
 */
export function spliceStatement(text: string, object: WrittenObject, portable: Portable): string | undefined {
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
