import type { Problem, SqlDeployError } from "../errors.js";
import type { Token } from "./lexer.js";
import type { MappedText } from "./mapped-text.js";
import type { Family } from "./model.js";
import { UNREADABLE } from "./problems.js";
import { type Script, splitScript } from "./split.js";

/** Each costs another pass over the file. */
const MAX_UNCLOSED = 20;

/** Reports each string or comment that is never closed, and reads on from the next header. */
export function withoutUnclosed(
  file: MappedText,
  family: Family,
  problems: Problem[],
): Script & { source: MappedText } {
  for (let source = file, faults = 1; ; faults++) {
    const script = splitScript(source.text, family);
    const start = firstUnclosed(script.tokens)?.start;
    if (start === undefined) return { ...script, source };
    problems.push(...(unclosedError(source, script.tokens)?.problems ?? []));
    const next = faults < MAX_UNCLOSED ? source.text.slice(start).search(/\n--[ \t]*(?:name:|:name\b|:query\b)/i) : -1;
    source = source.edit([{ start, end: next < 0 ? source.text.length : start + next, text: UNREADABLE }]);
  }
}

/** The error for a string, quoted name or comment that the text ends in. */
export function unclosedError(source: MappedText, tokens: readonly Token[]): SqlDeployError | undefined {
  const token = firstUnclosed(tokens);
  return (
    token && source.error(token.start, `this ${token.type === "quoted" ? "quoted name" : token.type} is never closed`)
  );
}

function firstUnclosed(tokens: readonly Token[]): Token | undefined {
  const last = tokens.at(-1);
  if (!last?.unclosed) return undefined;
  // One missing quote turns every later string inside out, so the fault is at the first that runs over a line end.
  const quote = /['"`]/.exec(last.text.slice(0, 3))?.[0];
  const first = last.type === "comment" || !quote ? last : tokens.find((t) => t.text[0] === quote && /\n/.test(t.text));
  return first ?? last;
}
