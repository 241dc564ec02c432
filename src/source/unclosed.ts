import type { Problem, SqlDeployError } from "../errors.js";
import type { Token } from "./lexer.js";
import type { MappedText } from "./mapped-text.js";
import type { Family } from "./model.js";
import { UNREADABLE } from "./problems.js";
import { type Script, splitScript } from "./split.js";

/** The most that are reported in one file, since each costs another pass over it. */
const MAX_UNCLOSED = 20;

/**
 * Splits a file into statements. A string or comment that is never closed is reported, and cut out up to the next
 * header.
 */
export function withoutUnclosed(
  file: MappedText,
  family: Family,
  problems: Problem[],
): Script & { source: MappedText } {
  for (let source = file, faults = 1; ; faults++) {
    const { pieces, tokens } = splitScript(source.text, family);
    const start = firstUnclosed(tokens)?.start;
    if (start === undefined) return { pieces, tokens, source };
    problems.push(...(unclosedError(source, tokens)?.problems ?? []));
    const next = faults < MAX_UNCLOSED ? source.text.slice(start).search(/\n--[ \t]*(?:name:|:name\b|:query\b)/i) : -1;
    source = source.edit([{ start, end: next < 0 ? source.text.length : start + next, text: UNREADABLE }]);
  }
}

/** An error if the text ends inside a string, a quoted name or a comment. */
export function unclosedError(source: MappedText, tokens: readonly Token[]): SqlDeployError | undefined {
  const token = firstUnclosed(tokens);
  const what = token?.type === "quoted" ? "quoted name" : token?.type;
  return token && source.error(token.start, `this ${what} is never closed`);
}

function firstUnclosed(tokens: readonly Token[]): Token | undefined {
  const last = tokens.at(-1);
  if (!last?.unclosed) return undefined;
  // One missing quote turns every later string inside out, so the likely culprit is the first that spans lines.
  const quote = /['"`]/.exec(last.text.slice(0, 3))?.[0];
  const first = last.type === "comment" || !quote ? last : tokens.find((t) => t.text[0] === quote && /\n/.test(t.text));
  return first ?? last;
}
