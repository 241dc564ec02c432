import { InvalidArgumentError, Option } from "commander";

export const withOption = new Option(
  "--with <clauses>",
  "optional clauses to switch on, with commas between them; may be repeated",
).argParser((text, earlier: string[] = []) => [...earlier, ...text.split(",").map((name) => name.trim())]);

export const formatOption = new Option("--format <format>", "markdown suits a pull request or a job summary")
  .choices(["text", "markdown"])
  .conflicts("json");

export function parseWholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

/** Adds one `--var key=value` to those before it. */
export function parseVariable(pair: string, variables: Record<string, unknown> = {}): Record<string, unknown> {
  const [, key, text = ""] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
  if (key === undefined) throw new InvalidArgumentError("Write it as key=value.");
  // `--var debug=false` has to be false in a template's condition, as it is when the config sets it.
  const value = /^(true|false|null|0|-?[1-9]\d{0,14})$/.test(text) ? JSON.parse(text) : text;
  return { ...variables, [key]: value };
}
