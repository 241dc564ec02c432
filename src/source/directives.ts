import type { Location, Problem } from "../errors.js";
import { type ChoiceLine, readColumnLine, readParamLine } from "./annotations.js";
import { lineComment } from "./comments.js";
import { kindWords } from "./header.js";
import type { Token } from "./lexer.js";
import type { MappedText } from "./mapped-text.js";
import type { ColumnLine, Family, ParamLine } from "./model.js";
import { attempt, type Fail, failAt } from "./problems.js";
import { isTypo } from "./suggest.js";
import { TEMPLATE_KEYWORDS } from "./template.js";

/** What the comments in a block, or above a `CREATE` statement, say about the object. */
export interface Directives {
  doc?: string;
  params: ParamLine[];
  choices: ChoiceLine[];
  columns: ColumnLine[];
  /** The result kinds from HugSQL's `-- :result` and `-- :command` lines. */
  kinds: string[];
  security?: "invoker" | "definer";
  deploy: boolean;
  version?: string;
  /** The comments that are directives. They are left out of the deployed SQL. */
  lines: Token[];
}

const DIRECTIVE = /^(?::\s*([a-z]+)\b|([a-z_]+)\s*:)\s*(.*)$/i;
/** Directives that are written `-- word: ...`. */
const KEYS = ["param", "column", "security", "deploy"];
/** Directives that are written `-- :word ...`. */
const COLON_WORDS = ["result", "block", "qblock", "endblock", "endqblock", "endquery", "include"];

/**
 * A comment that is no directive becomes part of the object's description if `isDoc` accepts it. Unless the object
 * `takesVersion`, a `-- version:` line is such a comment.
 */
export function readDirectives(
  source: MappedText,
  comments: Token[],
  isDoc: (comment: Token) => boolean,
  family: Family,
  problems: Problem[],
  takesVersion = false,
): Directives {
  const directives: Directives = { params: [], choices: [], columns: [], kinds: [], deploy: true, lines: [] };
  const doc: string[][] = [];
  let names: Set<string> | undefined;
  const isParameter = (name: string) => {
    names ??= new Set(source.text.replace(/--.*/g, "").toLowerCase().match(/:\w+/g));
    return names.has(`:${name}`);
  };
  for (const token of comments) {
    if (/^(?:-- ?|\/\*)~\s*[("]/.test(token.text)) {
      const hint = 'Use "-- :block" for optional SQL.';
      problems.push({ message: "Clojure expressions cannot run here", location: source.locate(token.start), hint });
      continue;
    }
    const line = lineComment(source.text, token);
    if (line === undefined && /^--\s*:(?:include\s+\S+\.sql|q?block\s)/i.test(token.text) && !isParameter("block")) {
      problems.push({ message: "a directive needs a line of its own", location: source.locate(token.start) });
    }
    const fail: Fail = (message, hint) => source.error(token.start, message, hint);
    const version = takesVersion && /^version\s*:\s*([\w.-]+)\s*(?:--.*)?$/i.exec(line ?? "")?.[1];
    if (version) directives.version = version;
    const used =
      version || (line && attempt(problems, () => readDirective(line, source.locate(token.start), family, directives)));
    if (used === false) attempt(problems, () => refuseMistake(line ?? "", isParameter, fail));
    if (used) directives.lines.push(token);
    else if (isDoc(token)) doc.push(proseOf(token));
  }
  const text = doc.flat().join("\n").trim();
  if (text) directives.doc = text;
  return directives;
}

/** Adds the line to `into`. False if it is an ordinary comment. */
function readDirective(line: string, location: Location, family: Family, into: Directives): boolean {
  const fail = failAt(location);
  const [, colonWord, keyWord, value = ""] = DIRECTIVE.exec(line) ?? [];
  const key = (colonWord ?? keyWord)?.toLowerCase();
  if (!key) return false;
  const setting = value
    .toLowerCase()
    .replace(/\s--\s.*/, "")
    .trim();

  if (key === "param") {
    const param = readParamLine(value, location, family);
    if ([...into.params, ...into.choices].some(({ name }) => name === param.name)) {
      throw fail(`the parameter "${param.name}" is declared twice`);
    }
    if ("choices" in param) into.choices.push(param);
    else into.params.push(param);
  } else if (key === "column") into.columns.push(readColumnLine(value, location));
  else if (key === "security" && !/\s/.test(setting)) {
    if (setting !== "definer" && setting !== "invoker") throw fail('"security" is either definer or invoker');
    into.security = setting;
  } else if (key === "deploy" && !/\s/.test(setting)) {
    if (!/^(?:yes|no|true|false)$/.test(setting)) throw fail('"deploy" is either yes or no');
    into.deploy = setting === "yes" || setting === "true";
  } else if (colonWord && (key === "result" || key === "command")) into.kinds.push(...kindWords(setting));
  // aiosql, embrace and HugSQL use these to name classes of the calling program. They are accepted and ignored.
  else return colonWord ? ["returns", "meta", "require"].includes(key) : key === "record_class";
  return true;
}

/** Refuses a comment that was probably meant as a directive, since ignoring it would silently change the object. */
function refuseMistake(line: string, isParameter: (name: string) => boolean, fail: Fail): void {
  const [, colon, plain] = DIRECTIVE.exec(line) ?? [];
  const key = (colon ?? plain)?.toLowerCase();
  if (!key) return;
  const words = colon ? COLON_WORDS : KEYS;
  if (words.includes(key)) return;
  // A comment such as "-- :from is the first day" describes a parameter.
  if (colon && isParameter(key)) return;
  if (colon && TEMPLATE_KEYWORDS.includes(key)) {
    throw fail(`"-- :${key}" works only in a template`, "Give the file a name that ends in .sql.j2.");
  }
  if (colon && key === "snip") throw fail("HugSQL snippets are not supported", 'Use "-- :include" or "-- :block".');
  const meant = words.find((word) => isTypo(key, word) && key !== `${word}s`);
  const spell = (word: string) => (colon ? `"-- :${word}"` : `"-- ${word}:"`);
  if (meant) throw fail(`${spell(key)} is not a directive`, `Did you mean ${spell(meant)}?`);
}

/** The lines of a comment, without its markers, rows of dashes and pg_dump's banners. */
function proseOf({ text }: Token): string[] {
  const lines = text.startsWith("/*")
    ? text
        .slice(2, -2)
        .replace(/^[ \t]*\*+/gm, "")
        .split("\n")
    : [text.replace(/^[-#]+/, "")];
  return lines
    .map((line) => line.replace(/\s+/g, " ").trim())
    .filter((line) => !/^[-=*#]{2,}$|^Name: .*; Type: |^:\s*(?:end)?q?block\b/i.test(line))
    .map((line) => line.replace(/^:doc\b ?/i, ""));
}

/** The comments directly above an offset. An empty line ends them, which leaves out a licence further up. */
export function commentsAbove(text: string, comments: Token[], offset: number): Set<Token> {
  const above = new Set<Token>();
  let next = offset;
  for (const comment of comments.filter(({ start }) => start < offset).reverse()) {
    if (!/^[^\S\n]*\n?[^\S\n]*$/.test(text.slice(comment.end, next))) break;
    above.add(comment);
    next = comment.start;
  }
  return above;
}
