import type { Location } from "../errors.js";
import { SqlDeployError } from "../errors.js";
import { codeTokens, identifierOf, isWord, type Token } from "./lexer.js";
import type { ColumnLine, Family, ParamLine } from "./model.js";

/** `-- param: col in (a, b)`: the names that an identifier parameter may stand for. */
export interface ChoiceLine {
  name: string;
  /** Each choice, split at its dots: `f.title` is `["f", "title"]`. */
  choices: string[][];
  location: Location;
}

const PARAM_FORM = "Write it as -- param: name type [null] [= default]";
const COLUMN_FORM = "Write it as -- column: name [TypeScript type] [null | not null]";

export function readParamLine(line: string, location: Location, family: Family): ParamLine | ChoiceLine {
  const fail = (message: string) => new SqlDeployError({ message, location, hint: PARAM_FORM });
  const [, written, text = ""] = /^:?([\p{L}_][\p{L}\p{M}\p{N}_-]*)(?::(?!:))?(.*)$/u.exec(line) ?? [];
  if (!written) throw fail("this line names no parameter");
  const name = written.replaceAll("-", "_");
  const tokens = codeTokens(text, family);
  if (tokens.at(-1)?.text === ";") tokens.pop();
  // The type and the default are copied into DDL, so they must not be able to end the routine's parameter list.
  if (!isSelfContained(tokens)) throw fail(`the type or default of "${name}" is not complete SQL`);
  if (isWord(tokens[0], "in") && tokens[1]?.text === "(" && tokens.at(-1)?.text === ")") {
    return { name, choices: readChoices(tokens.slice(2, -1), family, fail), location };
  }

  const param: ParamLine = { name, location };
  const textOf = (part: Token[]) =>
    part.map((token, index) => (index > 0 && part[index - 1]?.end !== token.start ? " " : "") + token.text).join("");
  const equals = tokens.findIndex((token) => token.text === "=" || isWord(token, "default"));
  if (equals >= 0) {
    param.default = textOf(tokens.splice(equals).slice(1));
    if (!param.default) throw fail(`the default of "${name}" is missing`);
  }
  if (isWord(tokens.at(-1), "null")) {
    param.nullable = !isWord(tokens.at(-2), "not");
    tokens.length -= param.nullable ? 1 : 2;
  } else if (/^null$/i.test(param.default ?? "")) param.nullable = true;
  if (tokens.some((token) => token.type === "symbol" && !"()[],.%".includes(token.text))) {
    throw fail(`"${textOf(tokens)}" is not a type`);
  }
  if (tokens.length > 0) param.type = textOf(tokens);
  return param;
}

/** Whether all brackets and quotes are closed, with no `;` anywhere and no `,` outside the brackets. */
function isSelfContained(tokens: Token[]): boolean {
  let depth = 0;
  for (const { text, unclosed } of tokens) {
    if (text === "(" || text === "[") depth++;
    else if (text === ")" || text === "]") depth--;
    if (unclosed || depth < 0 || text === ";" || (text === "," && depth === 0)) return false;
  }
  return depth === 0;
}

function readChoices(tokens: Token[], family: Family, fail: (message: string) => Error): string[][] {
  const choices: string[][] = [[]];
  for (const [index, token] of tokens.entries()) {
    const isName = token.type === "word" || token.type === "quoted" || token.type === "string";
    if (index % 2 === 0 ? !isName : token.text !== "," && token.text !== ".") {
      throw fail(`"${token.text}" does not belong in a list of names`);
    }
    if (token.text === ",") choices.push([]);
    else if (isName) choices.at(-1)?.push(token.type === "word" ? token.text : identifierOf(token, family));
  }
  if (tokens.length % 2 === 0) throw fail("a name is missing from the list");
  return [...new Map(choices.map((parts) => [parts.join("."), parts])).values()];
}

export function readColumnLine(line: string, location: Location): ColumnLine {
  const fail = (message: string) => new SqlDeployError({ message, location, hint: COLUMN_FORM });
  const [, double, back, plain, rest = ""] = /^(?:"([^"]+)"|`([^`]+)`|([^\s:]+)):?(.*)$/.exec(line) ?? [];
  const name = double ?? back ?? plain;
  if (!name) throw fail("this line names no column");
  const column: ColumnLine = { name, location };
  let type = rest.replace(/\s--\s[^'"]*$/, "").trim();
  const nullability = /(?:^|[\s|])(not\s+)?null$/i.exec(type);
  if (nullability) {
    column.nullable = !nullability[1];
    type = type.slice(0, nullability.index).replace(/\|$/, "").trim();
  }
  if (!isTypeExpression(type)) throw fail(`"${type}" is not a TypeScript type`);
  if (type) column.type = type;
  return column;
}

/** The type is copied into the generated client, so it must not be able to end the declaration that it stands in. */
function isTypeExpression(type: string): boolean {
  const code = type.replace(/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/g, "0");
  if (/[^\p{L}\p{N}_$ \t.,:;?|&<>()[\]{}-]/u.test(code)) return false;
  if (/[\w$][ \t]+[\w$]/.test(code.replace(/\b(?:readonly|keyof|typeof)\s|\sin\s/g, ""))) return false;
  const open: string[] = [];
  for (const letter of code) {
    if ("<([{".includes(letter)) open.push(letter);
    else if (">)]}".includes(letter) && open.pop() !== "<([{"[">)]}".indexOf(letter)]) return false;
    else if (",:;?".includes(letter) && open.length === 0) return false;
  }
  return open.length === 0;
}
