import { createHash } from "node:crypto";
import type { Family } from "./model.js";
import { SYNTAX } from "./syntax.js";

/** `get-all-blogs`, `Get all blogs` and `GetAllBlogs` all give `get_all_blogs`. */
export function snakeCase(name: string): string {
  if (/^[a-z][a-z\d_-]*$/.test(name)) return name.replace(/-+/g, "_");
  return name
    .normalize("NFC")
    .replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})(?!\p{Lu}s(?!\p{Ll}))/gu, "_")
    .split(/[^\p{L}\p{M}\p{N}_$]+/u)
    .filter(Boolean)
    .join("_")
    .toLowerCase();
}

/** `get_all_blogs` gives `getAllBlogs`. Underscores at either end stay, to tell `_group_concat` from `group_concat`. */
export function camelCase(name: string): string {
  return snakeCase(name).replace(/(?<=[^_])_+([^_])/g, (_, letter: string) => letter.toUpperCase());
}

/** An error message if the server would cut or refuse the name for its length. */
export function nameTooLong(name: string, family: Family): string | undefined {
  const { most, unit, measure } = SYNTAX[family].nameLimit;
  if (measure(name) <= most) return undefined;
  return `the name "${name}" is ${measure(name)} ${unit} long, and the server allows ${most}`;
}

/**
 * The routine name for one combination of a block: `base__part__part`. Where that is too long or could be ambiguous, it
 * is cut to fit and ends in a hash.
 */
export function variantName(base: string, parts: string[], family: Family): string {
  if (parts.length === 0) return base;
  const readable = [base, ...parts.map(snakeCase)].join("__");
  const exact = parts.every((part) => /^[a-z\d]+(?:_[a-z\d]+)*$/.test(part));
  if (exact && !nameTooLong(readable, family)) return readable;
  const identity = JSON.stringify([base, parts]);
  const hash = `_${createHash("sha256").update(identity).digest("hex").slice(0, 8)}`;
  const letters = [...readable].slice(0, SYNTAX[family].nameLimit.most);
  while (nameTooLong(letters.join("") + hash, family)) letters.pop();
  return letters.join("") + hash;
}

export function quoteName(name: string, family: Family): string {
  const quote = SYNTAX[family].nameQuote;
  return quote + name.replaceAll(quote, quote + quote) + quote;
}
