import { codeTokens, isWord, type Token } from "../../source/lexer.js";

const CLAUSES = ["from", "where", "having", "limit", "window", "union", "intersect", "except"];
const JOINS = ["join", "left", "right", "natural", "straight_join"];

/** A pair of parentheses. Lines break only in a query, and among its joins. */
interface Level {
  indent: string;
  /** The clause that the query has come to. Undefined in an expression. */
  clause?: string;
}

/** The server prints a view as one line. This gives each column, join and clause a line, and changes only spacing. */
export function layOutView(definition: string): string {
  const tokens = codeTokens(definition, "mysql");
  const levels: Level[] = [{ indent: "", clause: "head" }];
  let text = "";
  tokens.forEach((token, index) => {
    const level = levels.at(-1) as Level;
    const previous = tokens[index - 1];
    const gap = definition.slice(previous?.end ?? 0, token.start);
    const indent = breakBefore(tokens, index, level);
    text += (indent === undefined ? gap : `${gap.trimEnd()}\n${indent}`) + token.text;

    if (token.text === "(") {
      const holdsJoins = level.clause === "from" && (isWord(previous, "from", ...JOINS) || previous?.text === "(");
      if (isWord(tokens[index + 1], "select", "with")) levels.push({ indent: `${level.indent}    `, clause: "head" });
      else levels.push({ indent: level.indent, ...(holdsJoins && { clause: "from" }) });
    } else if (token.text === ")" && levels.length > 1) levels.pop();
  });
  return text + definition.slice(tokens.at(-1)?.end);
}

/** The indent of the line that this token starts, if it starts one. It notes the clause that begins here. */
function breakBefore(tokens: Token[], index: number, level: Level): string | undefined {
  const [previous, token, next] = [tokens[index - 1], tokens[index] as Token, tokens[index + 1]];
  if (level.clause === undefined) return undefined;
  const startsQuery = isWord(token, "select") || (level.clause === "head" && isWord(token, "with"));
  if (startsQuery || isWord(token, ...CLAUSES) || (isWord(token, "group", "order") && isWord(next, "by"))) {
    level.clause = token.text.toLowerCase();
    return level.indent;
  }
  if (level.clause === "select") {
    const startsColumn = previous?.text === "," || isWord(previous, "select", "distinct");
    return startsColumn && !isWord(token, "distinct") ? `${level.indent}  ` : undefined;
  }
  const startsJoin = level.clause === "from" && isWord(token, ...JOINS) && !isWord(previous, ...JOINS);
  return startsJoin ? `${level.indent}  ` : undefined;
}
