import { identifierOf, isName, type Token, tokenize } from "./lexer.js";
import type { Edit, MappedText } from "./mapped-text.js";
import type { Family } from "./model.js";
import { splitScript } from "./split.js";
import { SYNTAX } from "./syntax.js";

/** psql's commands that change only what psql prints. pg_dump's `\restrict` guards psql itself. */
const OUTPUT_ONLY = /^\\(?:(?:un)?restrict|q?echo|warn|timing|pset|[atx]|encoding\s+'?utf-?8'?)(?:\s|;|$)/i;
/** A value is made of plain words and quoted strings. Backquotes would run a shell command, and are not read. */
const SET = /^\\(un)?set\s+(\w+)((?:\s*(?:'(?:[^'\\]|'')*'|[^\s'`\\:]))*)\s*$/;

/**
 * Does what psql does before the server sees a script: fills in the variables of `\set`, as `:x`, `:'x'` and `:"x"`,
 * and takes out the commands that mean nothing to the server. Any other command stays, and is refused as a statement.
 */
export function runClientCommands(source: MappedText, family: Family): MappedText {
  const { clientCommand } = SYNTAX[family];
  if (!clientCommand || !/^[ \t]*\\/m.test(source.text)) return source;
  const variables = new Map<string, string>();
  const edits: Edit[] = [];
  const { tokens } = splitScript(source.text, family);
  for (const [at, { type, text, start, end }] of tokens.entries()) {
    const command = type === "symbol" && text.startsWith(clientCommand) ? text : "";
    const [, unsets, name, value = ""] = SET.exec(command) ?? [];
    if (name && unsets) variables.delete(name);
    else if (name) variables.set(name, unquoted(value));
    if (name || OUTPUT_ONLY.test(command)) edits.push({ start, end, text: "" });

    const next = tokens[at + 1];
    const filled = text === ":" && next?.start === end ? interpolated(next, variables) : undefined;
    if (next && filled !== undefined) edits.push({ start, end: next.end, text: filled });
  }
  return source.edit(edits);
}

/** psql joins the parts of a value with nothing between them. */
function unquoted(value: string): string {
  return value.replace(/'((?:[^']|'')*)'|\s+/g, (_, inner = "") => inner.replaceAll("''", "'"));
}

function interpolated(token: Token, variables: Map<string, string>): string | undefined {
  const quote = /^['"]/.exec(token.text)?.[0] ?? "";
  const value = variables.get(quote ? token.text.slice(1, -1) : token.text);
  return quote && value !== undefined ? quote + value.replaceAll(quote, quote + quote) + quote : value;
}

/** The database that a `USE`, psql's `\connect` or a dump's `CREATE DATABASE IF NOT EXISTS` names. */
export function databaseNamedBy(statement: Token[], family: Family): string | undefined {
  const [first] = statement;
  const connects = /^\\c(?:onnect)?\s+(?:"([^"]+)"|([^\s;]+))\s*;?\s*$/.exec(first?.text ?? "");
  if (connects) return connects[1] ?? connects[2];
  if (!SYNTAX[family].hasUse) return undefined;
  const text = statement.map((token) => token.text).join(" ");
  const head = /^(?:use(?= \S+$)|create (?:database|schema) if not exists)/i.exec(text)?.[0];
  const name = head ? statement[tokenize(head, family).length] : undefined;
  return isName(name) ? identifierOf(name, family) : undefined;
}
