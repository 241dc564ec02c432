import { lineComment, wholeLine } from "./comments.js";
import { MAX_NESTING } from "./includes.js";
import { type Token, tokenize } from "./lexer.js";
import type { MappedText } from "./mapped-text.js";
import type { Family, Variant } from "./model.js";

export const MAX_COMBINATIONS = 64;

/**
 * The text from a `-- :block name` line to its `-- :endblock`, which is in the SQL only when that optional clause is
 * on.
 */
export interface Region {
  name: string;
  start: number;
  end: number;
  /** The name of the clause that this region is nested in. */
  around: string | undefined;
}

export interface Clauses {
  regions: Region[];
  /** The `-- :block` and `-- :endblock` lines themselves, which are left out of the SQL. */
  markers: { start: number; end: number }[];
}

const MARKER = /^:\s*(end)?q?block\b\s*(\S*)\s*(.*)$/i;

/**
 * Rewrites each one-line clause, `-- :block name SQL`, as three lines, so that its SQL is no longer inside a comment.
 */
export function unfoldClauses(source: MappedText, family: Family): MappedText {
  if (!/block/i.test(source.text)) return source;
  return source.edit(
    tokenize(source.text, family).flatMap((token) => {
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

/**
 * Lists each clause once, outer ones first. A name that marks several regions has a parent only if they all share it.
 */
export function clauseTree(regions: Region[]): Variant["clauses"] {
  const parents = new Map<string, string | undefined>();
  for (const { name, around } of regions) {
    parents.set(name, parents.has(name) && parents.get(name) !== around ? undefined : around);
  }
  return Array.from(parents, ([name, parent]) => (parent === undefined ? { name } : { name, parent }));
}

/** Every set of clauses that can be on together, the empty set first. It stops once it is past MAX_COMBINATIONS. */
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
