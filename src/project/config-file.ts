import { closest } from "fastest-levenshtein";
import { safeParse } from "valibot";
import { type Location, messageOf, type Problem, SqlDeployError } from "../errors.js";
import { readText } from "../source/decode.js";
import { CONFIG_SCHEMA, type ConfigFile, SETTINGS } from "./config-schema.js";

/** Reads and validates a config file. `file` is its name in errors. */
export function readConfigFile(path: string, file: string): ConfigFile {
  const text = readText(path, file);
  const value = parseJson(file, text);
  const problems = (safeParse(CONFIG_SCHEMA, value).issues ?? []).map(({ path, expected, received }): Problem => {
    const keys = (path ?? []).map((step) => String(step.key));
    const offset = keys.reduce((from, key) => Math.max(from, text.indexOf(JSON.stringify(key), from)), 0);
    const location = locate(file, text, offset);
    // valibot expects "never" in place of a key that the schema does not have.
    if (expected !== "never")
      return { message: `"${keys.join(".")}" is not valid: expected ${expected}, found ${received}`, location };
    const known =
      keys.at(-2) === "types" ? ["bigint"] : [...Object.keys(SETTINGS), ...(keys.length > 1 ? [] : ["environments"])];
    const hint = `Did you mean "${closest(keys.at(-1) ?? "", known)}"?`;
    return { message: `unknown key "${keys.join(".")}"`, location, hint };
  });
  if (problems.length > 0) throw new SqlDeployError(problems);
  return value as ConfigFile;
}

function parseJson(file: string, text: string): unknown {
  try {
    return text.trim() === "" ? {} : JSON.parse(text);
  } catch (error) {
    // Some of V8's messages quote the text around the fault, which could be a password.
    const cause = messageOf(error).replace(/, (\.\.\.)?".*| (in|after) JSON at position.*/s, "");
    throw new SqlDeployError({ message: `not valid JSON: ${cause}`, location: locate(file, text, faultOffset(text)) });
  }
}

/**
 * Where the JSON goes wrong, found by bisecting on the text's prefixes. V8's message gives no position for some faults.
 */
function faultOffset(text: string): number {
  let [low, high] = [0, text.length];
  while (low < high) {
    const length = Math.ceil((low + high) / 2);
    let viable = true;
    try {
      JSON.parse(text.slice(0, length));
    } catch (error) {
      viable = /end of JSON/.test(messageOf(error)) || Number(/position (\d+)/.exec(messageOf(error))?.[1]) >= length;
    }
    [low, high] = viable ? [length, high] : [low, length - 1];
  }
  return low;
}

/** The location of an offset, with any password on its line masked. */
function locate(file: string, text: string, offset: number): Location {
  const before = text.slice(0, offset).split("\n");
  const line = text.split("\n")[before.length - 1] ?? "";
  const masked = line.replace(/(:\/\/[^:/]*:)(.*)(?=@)|(password=)([^&"]*)/gi, (all, user, _, key) =>
    (user ?? key).padEnd(all.length, "*"),
  );
  return { file, line: before.length, column: (before.at(-1)?.length ?? 0) + 1, text: masked };
}
