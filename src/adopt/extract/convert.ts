import type { Problem } from "../../errors.js";
import { readBlock } from "../../source/block.js";
import { spaceComments } from "../../source/comments.js";
import { codeTokens, isWord, type Token } from "../../source/lexer.js";
import { MappedText } from "../../source/mapped-text.js";
import type { Family, ResultKind, RoutineBlock } from "../../source/model.js";
import { attempt } from "../../source/problems.js";
import { findSections } from "../../source/sections.js";
import { asCall, callOn } from "./expressions.js";
import { isQueryMethod, type Query } from "./find-queries.js";
import { blockNames } from "./names.js";
import { type Parameter, ParameterFinder, type Replacement } from "./parameters.js";
import { type Sql, sqlOf } from "./slots.js";
import type { Hole } from "./strings.js";
import { closest, isFunction, parentOf, scriptOf, sourceOf } from "./syntax-tree.js";
import { shown, Unconvertible } from "./unconvertible.js";

/** A query from the user's code as a block, which has no name yet. */
export interface ConvertedQuery {
  /** Candidates for the block's name, best first. */
  names: string[];
  kind?: ResultKind;
  body: string;
  /** The parameters, in the order of their first use. */
  parameters: Parameter[];
  /** Equal for blocks that differ only in layout and in the names of their parameters. */
  fingerprint: string;
  /** What the user should check before switching to the wrapper. */
  notes: string[];
}

const PREFIXES = { value: ":", list: ":value*:", tuple: ":tuple:", tuples: ":tuple*:" };
/** pg-promise's and Slonik's methods say how many rows they expect. */
const KINDS: Record<string, ResultKind> = { one: "one", oneOrNone: "maybe", maybeOne: "maybe" };
/** Options of drivers and ORMs that a wrapper has no counterpart for. */
const DRIVER_OPTIONS = /\b(nestTables|rowsAsArray|rowMode|typeCast|mapToModel|plain|nest|transaction)\b/;

/** Turns a query into a block. Throws `Unconvertible` if the block might not do what the query does. */
export function convertQuery(query: Query, family: Family): ConvertedQuery {
  if (query.text.doubt) throw new Unconvertible(query.text.doubt);
  const sql = sqlOf(query, family);
  const code = sql.tokens.filter(({ type }) => type !== "comment");
  const reason = whyNotABlock(query, code);
  if (reason) throw new Unconvertible(reason);
  const { replacements, notes } = new ParameterFinder(query, sql).find();
  const body = layOut(sql, replacements);
  const uses = replacements.flatMap(({ parts }) => parts.filter((part) => typeof part !== "string"));
  return {
    names: blockNames(query, code, family),
    kind: kindOf(query, code),
    body,
    parameters: [...new Set(uses)],
    fingerprint: fingerprintOf(reparse(body, uses, family), family),
    notes: [...new Set([...notes, ...notesOn(query)])],
  };
}

/** Why the statement cannot be a block, whatever its parameters are. */
function whyNotABlock({ call, site }: Query, code: Token[]): string | undefined {
  const verb = code.find(({ text }) => text !== "(");
  if (code.some(({ type, text }) => type === "word" && text.includes("\u00a0")))
    return "it holds a no-break space, which the server takes for a letter";
  if (isWord(verb, "create", "alter", "drop", "grant", "truncate")) return "it is DDL, which belongs in a migration";
  if (isWord(verb, "call")) return "it calls a routine. `sqldeploy pull` gives that routine a wrapper";
  if (!isWord(verb, "select", "with", "insert", "update", "delete", "replace", "merge"))
    return `${verb?.text.toUpperCase()} is not a query on tables, and may act differently inside a routine`;
  const end = code.findIndex(({ text }) => text === ";");
  if (end >= 0 && code.slice(end).some(({ text }) => text !== ";"))
    return "it is several statements, and a block gives only the last one's result";
  const stateful = code.find((token) => isWord(token, "found_rows", "sql_calc_found_rows", "row_count"));
  if (stateful && code[code.indexOf(stateful) - 1]?.text.toLowerCase() !== "as")
    return `${stateful.text} depends on the statement just before it, and a routine runs others in between`;
  const outer = asCall(parentOf(site));
  const isNested =
    (outer?.receiver && !/^(all|allSettled|resolve|push|json|send)$/.test(outer.name)) || callOn(site)?.name === "wrap";
  return call?.name === "raw" && isNested ? "it is a part of a query that a builder puts together" : undefined;
}

function kindOf({ call, site }: Query, code: Token[]): ResultKind | undefined {
  if (call && Object.hasOwn(KINDS, call.name)) return KINDS[call.name];
  const usesId = /\binsertId\b/.test(sourceOf(closest(site, isFunction) ?? scriptOf(site).program));
  return usesId && isWord(code[0], "insert") ? "insert" : undefined;
}

function notesOn({ call, site, text: { tag, pieces } }: Query): string[] {
  const remote = pieces.find(
    (piece): piece is Hole => typeof piece === "object" && scriptOf(piece.node) !== scriptOf(site),
  );
  const holder = call ?? asCall(parentOf(site));
  const properties = (call?.args ?? []).flatMap((each) => (each.type === "ObjectExpression" ? each.properties : []));
  const option = DRIVER_OPTIONS.exec(properties.map((property) => sourceOf(property).split(":")[0]).join());
  return [
    !holder && !tag && "No call was found that sends it. Check that the string is sent as it is.",
    holder &&
      !isQueryMethod(holder) &&
      `It is passed to ${holder.name || "a function"}(). Check that this only sends it.`,
    tag &&
      !/sql|query|execute/i.test(sourceOf(tag)) &&
      `Check that the tag ${shown(tag)} sends its values as parameters.`,
    remote && `${shown(remote.node)} belongs to ${scriptOf(remote.node).shownAs}, and is not in scope here.`,
    option && `The option "${option[1]}" does not carry over to the wrapper.`,
  ].filter((note) => typeof note === "string");
}

/**
 * Writes the block's body: the SQL with named parameters, broken into lines where the code was. Apart from parameters
 * it changes only the space between tokens, so no string or comment can change.
 */
function layOut({ text, tokens, breaks }: Sql, replacements: Replacement[]): string {
  const starts = new Map(replacements.map((each) => [each.start, each]));
  const items: { gap: string; text: string }[] = [];
  let end = 0;
  let followsParameter = false;
  for (const token of tokens) {
    if (token.start < end) continue;
    const replacement = starts.get(token.start);
    const previous = items.at(-1)?.text ?? "";
    const at = breaks.findLast((offset) => offset >= end && offset <= token.start);
    let gap = text.slice(end, token.start);
    const isOperand = replacement !== undefined && /[=<>]$/.test(previous);
    if (at !== undefined && !isOperand && !gap.includes("\n") && (gap !== "" || /[(),]$/.test(previous)))
      gap = `\n${text.slice(at, token.start).replace(/^ $/, "")}`;
    // A parameter's name must not run into a word on either side.
    const touches = replacement ? /[\w:]$/.test(previous) : followsParameter && /^\w/.test(token.text);
    if (gap === "" && touches) gap = " ";
    followsParameter = replacement !== undefined;
    const parts = replacement?.parts.map((part) =>
      typeof part === "string" ? part : PREFIXES[part.style] + part.name,
    );
    items.push({ gap: gap.replace(/[^\S\n]+\n/g, "\n"), text: parts?.join("") ?? token.text.trimEnd() });
    end = replacement?.end ?? token.end;
  }
  const indents = items.flatMap(({ gap }) => /\n([^\n]*)$/.exec(gap)?.[1]?.length ?? []);
  const margin = new RegExp(`\\n[^\\n]{0,${indents.reduce((a, b) => Math.min(a, b), 999)}}(?=[^\\n]*$)`);
  const body = items.map(({ gap, text }, index) => (index > 0 ? gap.replace(margin, "\n") : "") + text).join("");
  if (tokens.findLast(({ type }) => type !== "comment")?.text === ";") return body;
  return `${body}${tokens.at(-1)?.type === "comment" ? "\n" : ""};`;
}

/** Parses the new block as `up` will, and refuses it unless that gives the same SQL and the same parameters. */
function reparse(body: string, uses: Parameter[], family: Family): RoutineBlock {
  const file = { path: "", shownAs: "", folder: "", stem: "", namespace: [], holdsViews: false };
  const problems: Problem[] = [];
  const block = attempt(problems, () => {
    const source = spaceComments(MappedText.ofFile("", `-- name: x\n${body}`), family);
    const { blocks } = findSections(source, "", family, problems);
    const options = { root: "", folders: [], family, prefix: "", vars: {} };
    const [only, second] = blocks.flatMap((section) => readBlock(section, file, options, problems));
    return only?.form === "block" && !second ? only : undefined;
  });
  const words = (sql: string): string =>
    JSON.stringify(codeTokens(sql, family).flatMap(({ text }) => (text === ";" ? [] : text)));
  const found = block?.statements.flatMap(({ placeholders }) => placeholders);
  const list = (each: { name: string; style: string }[] = []): string =>
    each.map(({ name, style }) => style + name).join();
  const hasDirective = /^\s*--\s*(:|(param|column|security|deploy)\s*:)/im.test(body);
  if (block && problems.length === 0 && !hasDirective && list(found) === list(uses)) {
    if (words(block.statements.map(({ text }) => text).join("\n")) === words(body)) return block;
  }
  const detail = problems[0]?.message ?? "a comment or a colon in it would be read as a directive or a parameter";
  throw new Unconvertible(`as a block it would mean something else: ${detail}`);
}

/** A block's parameters, in the order of their first use. */
export function parameterNames({ statements }: RoutineBlock): string[] {
  return [...new Set(statements.flatMap(({ placeholders }) => placeholders.map(({ name }) => name)))];
}

/** A block's tokens, with its parameters numbered. */
export function fingerprintOf(block: RoutineBlock, family: Family): string {
  const names = parameterNames(block);
  const tokens = block.statements.map(({ text, placeholders }) => {
    const numbered = placeholders.reduceRight(
      (sql, { name, style, start, end }) => `${sql.slice(0, start)} :${style}${names.indexOf(name)} ${sql.slice(end)}`,
      text,
    );
    return codeTokens(numbered, family).map((token) => token.text);
  });
  return JSON.stringify(tokens);
}
