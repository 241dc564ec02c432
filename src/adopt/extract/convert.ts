import { type Problem, SqlDeployError } from "../../errors.js";
import { readBlock } from "../../source/block.js";
import { spaceComments } from "../../source/comments.js";
import { codeTokens, isWord, type Token } from "../../source/lexer.js";
import { MappedText } from "../../source/mapped-text.js";
import type { Family, ResultKind, RoutineBlock } from "../../source/model.js";
import { findSections } from "../../source/sections.js";
import { isSender, type Query } from "./find-queries.js";
import { blockNames } from "./names.js";
import { findParameters, type Parameter, type Replacement } from "./parameters.js";
import { type Sql, sqlOf } from "./placeholders.js";
import type { Hole } from "./strings.js";
import { asCall, callOn, closest, isFunction, parentOf, scriptOf, sourceOf } from "./syntax-tree.js";
import { shown, Unconvertible } from "./values.js";

/** A query as a block, but for its name. */
export interface Draft {
  names: string[];
  kind?: ResultKind;
  body: string;
  /** In the order of their first use. */
  parameters: Parameter[];
  /** The same for blocks that differ only in layout and in the names of their parameters. */
  shape: string;
  notes: string[];
}

const PREFIXES = { value: ":", list: ":value*:", tuple: ":tuple:", tuples: ":tuple*:" };
/** pg-promise's and Slonik's methods say how many rows they expect. */
const KINDS: Record<string, ResultKind> = { one: "one", oneOrNone: "maybe", maybeOne: "maybe" };

/** Throws `Unconvertible`. */
export function draftBlock(query: Query, family: Family): Draft {
  if (query.text.doubt) throw new Unconvertible(query.text.doubt);
  const sql = sqlOf(query, family);
  const code = sql.tokens.filter(({ type }) => type !== "comment");
  refuseStatement(query, code);
  const { replacements, notes } = findParameters(query, sql);
  const body = layOut(sql, replacements);
  const uses = replacements.flatMap(({ parts }) => parts.filter((part) => typeof part !== "string"));
  return {
    names: blockNames(query, code, family),
    kind: kindOf(query, code),
    body,
    parameters: [...new Set(uses)],
    shape: shapeOf(readBack(body, uses, family), family),
    notes: [...new Set([...notes, ...notesOn(query)])],
  };
}

function refuseStatement({ call, site }: Query, code: Token[]): void {
  const verb = code.find(({ text }) => text !== "(");
  const refuse = (reason: string): never => {
    throw new Unconvertible(reason);
  };
  if (code.some(({ type, text }) => type === "word" && text.includes("\u00a0")))
    refuse("it holds a no-break space, which the server takes for a letter");
  if (isWord(verb, "create", "alter", "drop", "grant", "truncate")) refuse("it is DDL, which belongs in a migration");
  if (isWord(verb, "call")) refuse("it calls a routine. `sqldeploy pull` gives that routine a wrapper");
  if (!isWord(verb, "select", "with", "insert", "update", "delete", "replace", "merge"))
    refuse(`${verb?.text.toUpperCase()} is not a query on tables, and may act differently inside a routine`);
  const end = code.findIndex(({ text }) => text === ";");
  if (end >= 0 && code.slice(end).some(({ text }) => text !== ";"))
    refuse("it is several statements, and a block gives only the last one's result");
  const stateful = code.find((token) => isWord(token, "found_rows", "sql_calc_found_rows", "row_count"));
  if (stateful && code[code.indexOf(stateful) - 1]?.text.toLowerCase() !== "as")
    refuse(`${stateful.text} depends on the statement just before it, and a routine runs others in between`);
  const outer = asCall(parentOf(site));
  const isNested =
    (outer?.receiver && !/^(all|allSettled|resolve|push|json|send)$/.test(outer.name)) || callOn(site)?.name === "wrap";
  if (call?.name === "raw" && isNested) refuse("it is a part of a query that a builder puts together");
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
  const option = /\b(nestTables|rowsAsArray|rowMode|typeCast|mapToModel|plain|nest|transaction)\b/.exec(
    call?.args
      .flatMap((each) =>
        each.type === "ObjectExpression" ? each.properties.map((one) => sourceOf(one).split(":")[0]) : [],
      )
      .join() ?? "",
  );
  return [
    !holder && !tag && "No call was found that sends it. Check that the string is sent as it is.",
    holder && !isSender(holder) && `It is passed to ${holder.name || "a function"}(). Check that this only sends it.`,
    tag &&
      !/sql|query|execute/i.test(sourceOf(tag)) &&
      `Check that the tag ${shown(tag)} sends its values as parameters.`,
    remote && `${shown(remote.node)} belongs to ${scriptOf(remote.node).shownAs}, and is not in scope here.`,
    option && `The option "${option[1]}" does not carry over to the wrapper.`,
  ].filter((note) => typeof note === "string");
}

/** Changes only the space between tokens, so that no string or comment can change. */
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

/** Reads the block as `up` will, and refuses it unless that finds the same SQL and the same parameters. */
function readBack(body: string, uses: Parameter[], family: Family): RoutineBlock {
  const file = { path: "", shownAs: "", folder: "", stem: "", namespace: [], holdsViews: false };
  const problems: Problem[] = [];
  let block: RoutineBlock | undefined;
  try {
    const source = spaceComments(MappedText.ofFile("", `-- name: x\n${body}`), family);
    const { blocks } = findSections(source, "", family, problems);
    const options = { root: "", folders: [], family, prefix: "", vars: {} };
    const [only, second] = blocks.flatMap((section) => readBlock(section, file, options, problems));
    if (only?.form === "block" && !second) block = only;
  } catch (error) {
    if (!(error instanceof SqlDeployError)) throw error;
    problems.push(...error.problems);
  }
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

export function shapeOf({ statements }: RoutineBlock, family: Family): string {
  const names = [...new Set(statements.flatMap(({ placeholders }) => placeholders.map(({ name }) => name)))];
  const shapes = statements.map(({ text, placeholders }) => {
    const numbered = placeholders.reduceRight(
      (sql, { name, style, start, end }) => `${sql.slice(0, start)} :${style}${names.indexOf(name)} ${sql.slice(end)}`,
      text,
    );
    return codeTokens(numbered, family).map((token) => token.text);
  });
  return JSON.stringify(shapes);
}
