import { lineComment, wholeLine } from "./comments.js";
import { MAX_NESTING } from "./includes.js";
import type { Token } from "./lexer.js";
import type { MappedText } from "./mapped-text.js";
import type { Variant } from "./model.js";

export const MAX_COMBINATIONS = 64;

/** The part of a block's text that one `-- :block` switches on. */
export interface Region {
  name: string;
  start: number;
  end: number;
  around: string | undefined;
}

export interface Clauses {
  regions: Region[];
  /** The marker lines, which are no part of the SQL. */
  markers: { start: number; end: number }[];
}

const MARKER = /^:\s*(end)?q?block\b\s*(\S*)\s*(.*)$/i;

/** Rewrites each `-- :block name SQL` to the long form, so that its SQL is lexed as SQL. */
export function unfoldClauses(source: MappedText, tokens: readonly Token[]): MappedText {
  return source.edit(
    tokens.flatMap((token) => {
      const [, end, , sql] = MARKER.exec(lineComment(source.text, token) ?? "") ?? [];
      if (end || !sql || sql.startsWith("--")) return [];
      const at = token.start + token.text.trimEnd().length - sql.length;
      const indent = source.text.slice(wholeLine(source.text, token).start, token.start);
      return [
        { start: at, end: at, text: `\n${indent}` },
        { start: token.end, end: token.end, text: "\n-- :endblock" },
      ];
    }),
  );
}

export function findClauses(source: MappedText, comments: Token[]): Clauses {
  const clauses: Clauses = { regions: [], markers: [] };
  const open: Region[] = [];
  for (const token of comments) {
    const [marker, end, name = ""] = MARKER.exec(lineComment(source.text, token) ?? "") ?? [];
    if (!marker) continue;
    const line = wholeLine(source.text, token);
    clauses.markers.push(line);
    if (end) {
      const region = open.pop();
      if (!region) throw source.error(token.start, 'this "-- :endblock" has no "-- :block" to close');
      if (/^\w/.test(name) && name !== region.name) {
        throw source.error(token.start, `the clause that ends here is "${region.name}", not "${name}"`);
      }
      region.end = line.end;
      continue;
    }
    if (!/^[\p{L}_][\p{L}\p{M}\p{N}_-]*$/u.test(name)) {
      throw source.error(token.start, "an optional clause needs a name of letters, digits, _ and -");
    }
    if (open.length >= MAX_NESTING)
      throw source.error(token.start, `clauses nest more than ${MAX_NESTING} levels deep`);
    const region = { name, start: line.start, end: line.end, around: open.at(-1)?.name };
    open.push(region);
    clauses.regions.push(region);
  }
  const unclosed = open.at(-1);
  if (!unclosed) return clauses;
  throw source.error(unclosed.start, `the clause "${unclosed.name}" is never closed`, 'End it with "-- :endblock".');
}

/** Each clause once, an outer one before those inside it. One name may mark several regions. */
export function clauseTree(regions: Region[]): Variant["clauses"] {
  const parents = new Map<string, string | undefined>();
  for (const { name, around } of regions) {
    parents.set(name, parents.has(name) && parents.get(name) !== around ? undefined : around);
  }
  return Array.from(parents, ([name, parent]) => (parent === undefined ? { name } : { name, parent }));
}

/** Every set of clauses that can be on, the empty one first. It stops early once there are too many. */
export function clauseSets(clauses: Variant["clauses"]): string[][] {
  const sets: string[][] = [[]];
  for (const { name, parent } of clauses) {
    if (sets.length > MAX_COMBINATIONS) break;
    sets.push(
      ...sets.filter((set) => parent === undefined || set.includes(parent)).map((set) => [...set, name].sort()),
    );
  }
  return sets;
}
