import type { CatalogObject, Session } from "../../dialects/dialect.js";
import { canonical } from "../../dialects/tokens.js";
import type { Location } from "../../errors.js";
import { readCreate } from "../../source/create-statement.js";
import type { WrittenObject } from "../../source/model.js";
import { type Piece, splitScript } from "../../source/split.js";

export type Portable = ReturnType<Session["portable"]>;

/** `follows` is the trigger that fires just before this one. */
export function portableOf(session: Session, live: CatalogObject, catalog: CatalogObject[]): Portable {
  const follows = live.id.kind === "trigger" && catalog.find(({ precedes }) => precedes === live.id.name);
  return session.portable(live, follows ? follows.id.name : undefined);
}

export function fileText(session: Session, { before, create, after }: Portable): string {
  return `${session.script([...before, create, ...after])}\n`;
}

/** Whether the source is what `pull` would write, but for comments, layout and statements of the user's own. */
export function saysTheSame(session: Session, source: WrittenObject, live: CatalogObject, pulled: Portable): boolean {
  const spell = (sql: string): string => canonical(sql, session.family);
  const stated = new Set(source.after.map(({ text }) => spell(text)));
  return (
    spell(source.create.text) === spell(pulled.create) &&
    Object.entries(source.settings).every(([name, value]) => (live.settings[name] ?? value) === value) &&
    pulled.after.every((sql) => stated.has(spell(sql)))
  );
}

/** A file that holds nothing else is written anew. The comments between its statements, and its grants, stay. */
export function rewriteFile(session: Session, text: string, source: WrittenObject, portable: Portable): string {
  const { pieces } = splitScript(text, session.family);
  const own = pieces.findLast(({ tokens }) => readCreate(tokens, session.family));
  const commentsOf = (piece?: Piece): string => piece?.comments.map((comment) => `${comment.text}\n`).join("") ?? "";
  const lead = pieces.map((piece) => (piece === own ? "" : commentsOf(piece))).join("");
  const spell = (sql: string): string => canonical(sql, session.family);
  const pulled = new Set(portable.after.map(spell));
  const kept = source.after
    .map((statement) => statement.text)
    .filter((sql) => /^(grant|revoke|alter .* owner to) /.test(spell(sql)) && !pulled.has(spell(sql)));
  // `-- param:` and `-- column:` lines count only right above the CREATE.
  const create = commentsOf(own) + portable.create;
  return (lead && `${lead}\n`) + fileText(session, { ...portable, create, after: [...portable.after, ...kept] });
}

/** In a file with other objects, only the `CREATE` statement is replaced. Undefined if its extent is not plain. */
export function spliceStatement(
  text: string,
  { create, location }: WrittenObject,
  portable: Portable,
): string | undefined {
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
