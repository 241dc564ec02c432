import { isWord } from "../source/lexer.js";
import type { Placeholder } from "../source/model.js";
import type { Outline } from "./outline.js";

/** A placeholder together with the syntax around it that is rewritten with it, such as the `IN (...)` around a list. */
export interface Span {
  placeholder: Placeholder;
  /** `[NOT] IN (:v*:ids)`, `VALUES :t*:rows`, `ARRAY[:v*:ids]`, or the placeholder alone. */
  form: "in" | "not in" | "values" | "array" | "bare";
  start: number;
  end: number;
  /** The indexes in the outline of the span's first and last tokens. */
  first: number;
  last: number;
}

export function spansOf(outline: Outline): Span[] {
  return outline.flatMap(({ placeholder }, at) => {
    if (!placeholder) return [];
    const [form, first, last] = surroundings(outline, at, placeholder);
    return { placeholder, form, first, last, start: outline[first]?.start ?? 0, end: outline[last]?.end ?? 0 };
  });
}

/** Whether the span is `IN ...` or `NOT IN ...`. */
export function isMembership(span: Span): boolean {
  return span.form === "in" || span.form === "not in";
}

function surroundings(outline: Outline, at: number, { style }: Placeholder): [Span["form"], number, number] {
  if (style !== "list" && style !== "tuple" && style !== "tuples") return ["bare", at, at];
  const [before, after] = [outline[at - 1], outline[at + 1]];
  // In the embrace tool's syntax, `IN :tuple:ids` is a list of any length. But in `IN (:tuple:x)` the tuple is one row.
  const brackets = style !== "tuple" && before?.text === "(" && after?.text === ")" ? 1 : 0;
  const keyword = at - 1 - brackets;
  if (isWord(outline[keyword], "in")) {
    return isWord(outline[keyword - 1], "not")
      ? ["not in", keyword - 1, at + brackets]
      : ["in", keyword, at + brackets];
  }
  if (style === "tuples" && isWord(before, "values", "value") && after?.text !== ",") return ["values", at - 1, at];
  if (style === "list" && isWord(outline[at - 2], "array") && before?.text === "[" && after?.text === "]") {
    return ["array", at - 2, at + 1];
  }
  return ["bare", at, at];
}
