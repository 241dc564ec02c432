import { Refusal } from "../call-error.js";

/** The text of each field of a composite, from its text form, such as `(1,"a ""b""",)`. An empty field is NULL. */
export function splitComposite(text: string, count: number): (string | null)[] {
  const fields: (string | null)[] = [null];
  for (let at = 1, quoted = false; at < text.length - 1; at++) {
    if (text[at] === "," && !quoted) {
      fields.push(null);
      continue;
    }
    const isEscaped = text[at] === "\\" || (quoted && text[at] === '"' && text[at + 1] === '"');
    const isQuote = !isEscaped && text[at] === '"';
    if (isQuote) quoted = !quoted;
    fields[fields.length - 1] = (fields[fields.length - 1] ?? "") + (isQuote ? "" : text[isEscaped ? ++at : at]);
  }
  // A field that the type has gained since the client was generated comes last, and is left out.
  if (fields.length >= count) return fields;
  throw new Refusal(
    "VALUE",
    `has ${fields.length} fields, and the client expects ${count}. Generate the client again.`,
  );
}

export function joinComposite(fields: (string | null)[]): string {
  return `(${fields.map((text) => (text === null ? "" : `"${text.replace(/["\\]/g, "\\$&")}"`)).join(",")})`;
}
