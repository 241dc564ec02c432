import type { Problem } from "../errors.js";
import type { Token } from "./lexer.js";
import type { MappedText } from "./mapped-text.js";
import type { Placeholder } from "./model.js";

const MAX_BRACKETS = 500;
const MAX_PARAMETERS = 2000;

/** A problem at the first bracket that is nested past the limit. */
export function nestedTooDeeply(source: MappedText, tokens: readonly Token[]): Problem[] {
  let depth = 0;
  for (const { type, text, start } of tokens) {
    if (type !== "symbol") continue;
    if (text === ";") depth = 0;
    else if (text === ")" || text === "]") depth--;
    else if ((text === "(" || text === "[") && ++depth > MAX_BRACKETS)
      return [{ message: `brackets are nested more than ${MAX_BRACKETS} deep`, location: source.locate(start) }];
  }
  return [];
}

/** A problem at the first of a block's parameters that is past the limit. */
export function tooManyParameters(source: MappedText, placeholders: Placeholder[]): Problem[] {
  const names = new Set<string>();
  const extra = placeholders.find(({ name }) => names.add(name).size > MAX_PARAMETERS);
  if (!extra) return [];
  const hint = "Pass the values as one list, with :value*: or :tuple*:.";
  return [
    { message: `the block has more than ${MAX_PARAMETERS} parameters`, location: source.locate(extra.start), hint },
  ];
}
