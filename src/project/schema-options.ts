import type { DriverOptions } from "../dialects/driver-options.js";
import type { Target } from "../dialects/target.js";
import { SqlDeployError } from "../errors.js";
import type { Option } from "./connection-options.js";

/** Prisma's `schema`, the `search_path` of dbmate and Go, and JDBC's `currentSchema`. */
export function isSchemaOption({ name }: Option): boolean {
  return ["schema", "searchpath", "currentschema"].includes(name);
}

/** The target, with the schema that its options name. */
export function readSchemaOption(all: Option[], target: Target, driver: DriverOptions, warnings: string[]): Target {
  const [first, ...others] = all.filter(isSchemaOption);
  if (!driver.hasSchemas) return first ? withDatabase([first, ...others], target, warnings) : target;

  const startup = all.findLast(({ key }) => key === "options");
  const isPathSet = /search[_-]path/i.test(String(startup?.value));
  if (!first) {
    // pg's `options` leaves no room for the start-up option that a knexfile's `searchPath` becomes.
    if (!startup || !target.searchPath || isPathSet) return target;
    return { ...target, searchPath: undefined, schemaOption: { key: "searchPath", path: target.searchPath } };
  }
  const paths = [first, ...others].map(pathOf);
  const rival = others.find((_, at) => paths[at + 1]?.[0] !== paths[0]?.[0]);
  if (rival) throw new SqlDeployError(`the options "${first.key}" and "${rival.key}" name different schemas`);
  const path = paths.reduce((longest, next) => (next.length > longest.length ? next : longest));
  const rivalKey = isPathSet ? "options" : target.searchPath && "searchPath";
  return { ...target, schemaOption: { key: first.key, path, rivalKey } };
}

/** Prisma takes one name as it is. The others take a list as SQL writes it, where a bare name is folded. */
function pathOf({ key, name, value }: Option): string[] {
  if (Array.isArray(value)) return value.map(String);
  const text = String(value);
  const item = /\s*(?:"((?:[^"]|"")+)"|([^\s",]+))\s*(?:,(?!$)|$)/gy;
  if (text === "" || (name !== "schema" && text.replace(item, "") !== ""))
    throw new SqlDeployError(
      `the option "${key}" must name a schema${name === "schema" ? "" : ", or several with commas"}`,
    );
  if (name === "schema") return [text];
  const fold = (bare = "") => bare.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  return Array.from(text.matchAll(item), ([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? fold(bare));
}

/** Where a schema is a database, the option counts only if nothing else names one. Prisma, too, ignores it then. */
function withDatabase(options: Option[], target: Target, warnings: string[]): Target {
  const inUrl = target.url && URL.canParse(target.url) ? new URL(target.url).pathname.slice(1) : "";
  let database = target.options?.database;
  for (const { key, value } of options) {
    const isFirst = !database && !inUrl;
    if (isFirst) database = value;
    else if (database ? value !== database : encodeURIComponent(String(value)) !== inUrl)
      warnings.push(`the option "${key}" is ignored: on this server a schema is a database, and one is named already`);
  }
  return database ? { ...target, options: { ...target.options, database } } : target;
}
