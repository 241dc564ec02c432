import { bracketItems, type Outline, outlineOf } from "../../../compile/outline.js";
import { argumentTypesOf, readCreate } from "../../../source/create-statement.js";
import { dollarQuoted, identifierOf, isWord, type Token } from "../../../source/lexer.js";
import type { Statement } from "../../../source/model.js";

/** What the `CREATE` statement of a function or procedure says around its body. */
export interface Head {
  name: string;
  /** The columns of `RETURNS TABLE` count as parameters. */
  parameters: { name?: string; type: string; isInput: boolean; isOutput: boolean }[];
  /** The type after `RETURNS` or `RETURNS SETOF`, as written. */
  returns?: string;
  language: string;
  isStrict: boolean;
  /** The value of its `SET search_path`, as the server would show it. */
  searchPath?: string;
  /** The body's own text. With `isParsed` it is standard SQL, which the server has parsed and keeps valid. */
  code?: Statement;
  isParsed?: boolean;
}

const OPTIONS =
  `language as immutable stable volatile strict called returns security external parallel cost rows support
  set window leakproof not transform begin return`.split(/\s+/);
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", b: "\b", f: "\f" };

export function readHead(create: Statement): Head {
  const { text } = create;
  const tokens = outlineOf({ text, placeholders: [] }, "postgres");
  const { name = "", next = 0 } = readCreate(tokens, "postgres") ?? {};
  const { items, close } = bracketItems(tokens, next);
  const head: Head = { name, parameters: parametersOf(text, items), language: "sql", isStrict: false };

  for (let at = close + 1; at < tokens.length; at++) {
    const [token, second] = [tokens[at] as Token, tokens[at + 1]];
    if (!second && !isWord(token, "strict")) break;
    if (isWord(token, "strict") || (isWord(token, "returns") && isWord(second, "null"))) head.isStrict = true;
    else if (isWord(token, "returns") && isWord(second, "table")) {
      const list = bracketItems(tokens, at + 2);
      head.parameters.push(
        ...parametersOf(text, list.items).map((each) => ({ ...each, isInput: false, isOutput: true })),
      );
      at = list.close;
    } else if (isWord(token, "returns")) {
      const start = at + (isWord(second, "setof") ? 2 : 1);
      for (at = start; tokens[at + 1] && !(isWord(tokens[at + 1], ...OPTIONS) && tokens[at]?.text !== "."); ) at++;
      head.returns = text.slice(tokens[start]?.start, tokens[at]?.end);
    } else if (isWord(token, "language")) head.language = identifierOf(second as Token, "postgres").toLowerCase();
    else if (isWord(token, "as") && second?.type === "string") head.code = unquoted(create, second);
    else if (isWord(token, "set") && /^"?search_path"?$/i.test(second?.text ?? ""))
      head.searchPath = pathAt(tokens, at + 2);
    else if (isWord(token, "begin", "return")) {
      const [start, end] = isWord(token, "begin")
        ? [second?.end ?? 0, tokens.at(-1)?.start]
        : [token.start, text.length];
      const code = { text: text.slice(start, end), locate: (offset: number) => create.locate(start + offset) };
      return { ...head, code, isParsed: true };
    }
  }
  return head;
}

function parametersOf(text: string, items: Outline[]): Head["parameters"] {
  return items.flatMap((item) => {
    const modes = item.slice(0, 3).filter((token) => isWord(token, "in", "out", "inout", "variadic"));
    const rest = item.filter((token) => !modes.includes(token));
    const [first] = rest;
    if (!first) return [];
    const [type = ""] = argumentTypesOf(text, [{ ...first, text: "(" }, ...rest], 0);
    const end = rest.findIndex((token) => token.text === "=" || isWord(token, "default"));
    const isNamed = text.slice(first.start, rest.at(end < 0 ? -1 : end - 1)?.end) !== type;
    const isOutput = modes.some((mode) => isWord(mode, "out", "inout"));
    const isInput = !(modes.length === 1 && isWord(modes[0], "out"));
    return { name: isNamed ? identifierOf(first, "postgres") : undefined, type, isInput, isOutput };
  });
}

/** Undefined for `FROM CURRENT` and `TO DEFAULT`, which are the deploying session's. */
function pathAt(tokens: Outline, sign: number): string | undefined {
  if (isWord(tokens[sign], "from") || isWord(tokens[sign + 1], "default")) return undefined;
  const names: string[] = [];
  for (let at = sign + 1; tokens[at]; at += 2) {
    names.push(identifierOf(tokens[at] as Token, "postgres"));
    if (tokens[at + 1]?.text !== ",") break;
  }
  return names.map((name) => `"${name.replaceAll('"', '""')}"`).join(", ");
}

/** A string's content, which still knows where each of its characters is in the file. */
function unquoted(create: Statement, token: Token): Statement | undefined {
  const dollars = dollarQuoted(token);
  if (dollars)
    return { text: dollars.body, locate: (offset) => create.locate(token.start + dollars.tag.length + offset) };
  const hasEscapes = /^e/i.test(token.text);
  if (hasEscapes && /\\[\dxuU]/.test(token.text.replaceAll("\\\\", ""))) return undefined;
  const start = token.text.indexOf("'") + 1;
  /** The offsets in the content of the characters that are written as two. */
  const pairs: number[] = [];
  const text = token.text.slice(start, -1).replace(hasEscapes ? /''|\\./gs : /''/g, (pair, offset: number) => {
    pairs.push(offset - pairs.length);
    return ESCAPES[pair.charAt(1)] ?? pair.charAt(1);
  });
  return {
    text,
    locate: (offset) => create.locate(token.start + start + offset + pairs.filter((at) => at < offset).length),
  };
}
