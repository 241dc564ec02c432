import type { BlockStatement, Placeholder } from "../../source/model.js";
import type { Body, Sql, VariableUse } from "./body.js";

export interface Rendered {
  text: string;
  /** The index of the token that an offset in `text` belongs to. */
  tokenAt(offset: number): number;
}

/** The statement as the server is to see it. A use for which `replace` gives nothing stays as it is written. */
export function render(
  { source }: Body,
  { prefix, tokens, suffix = "", uses }: Sql,
  replace: (use: VariableUse, offset: number) => string | undefined,
): Rendered {
  const starts: number[] = [];
  let [text, next] = [prefix, 0];
  for (let at = 0; at < tokens.length; at++) {
    const { start, end } = tokens[at] as Sql["tokens"][number];
    const gap = source.text.slice(tokens[at - 1]?.end ?? start, start);
    // A column is named after its text, comments included, so only a cut-out INTO clause is left out.
    text += /\binto\b/i.test(gap) ? " " : gap;
    const use = uses[next]?.first === at ? uses[next++] : undefined;
    const replacement = use && replace(use, text.length);
    starts[at] = text.length;
    text += replacement ?? source.text.slice(start, end);
    if (use && replacement !== undefined) at = use.last;
  }
  return {
    text: text + suffix,
    tokenAt: (offset) =>
      Math.max(
        0,
        starts.findLastIndex((start) => start <= offset),
      ),
  };
}

/** The statement as a block would have it, with a placeholder for each variable. `nameOf` names the placeholder. */
export function asBlockStatement(
  body: Body,
  sql: Sql,
  nameOf: (use: VariableUse) => string | undefined,
): BlockStatement {
  const placeholders: Placeholder[] = [];
  const { text } = render(body, sql, (use, start) => {
    const name = nameOf(use);
    if (name === undefined) return undefined;
    const written = body.source.text.slice(sql.tokens[use.first]?.start, sql.tokens[use.last]?.end);
    placeholders.push({ name, style: "value", start, end: start + written.length });
    return written;
  });
  return { text, placeholders, locate: () => body.source.locate(sql.tokens[0]?.start ?? 0) };
}
