import type { Failure } from "../../compile/description.js";
import type { CompiledObject } from "../../compile/model.js";
import type { Database } from "../../dialects/database.js";
import type { SourceObject } from "../../source/model.js";
import { type CompiledDdl, ddlFromEntry, settingsOf } from "../diff/compiled-ddl.js";
import type { DesiredObject } from "../diff/desired.js";
import type { Match } from "../diff/match.js";

/**
 * The DDL of each desired object, against the tables and views as they are now. One that is restored from the ledger
 * has its DDL already, and is only checked.
 */
export async function compileDesired(
  { compiler, describer }: Pick<Database, "compiler" | "describer">,
  objects: readonly Match[],
): Promise<(CompiledDdl | Failure)[]> {
  const compiled = (
    await compiler.compile(objects.flatMap(({ desired }) => (desired && sourceOf(desired)) ?? []))
  ).values();
  const failures = (await describer.probe(objects.flatMap(({ desired }) => desired?.restored ?? []))).values();
  return objects.map((object) => {
    const { restored, label } = object.desired as DesiredObject;
    if (restored) {
      const failure = failures.next().value;
      return failure
        ? { problems: [{ message: `${label} does not fit today's tables: ${failure.message}` }] }
        : ddlFromEntry(restored);
    }
    const result = compiled.next().value as CompiledObject | Failure;
    if ("problems" in result) return result;
    return { ...result, settings: settingsOf(object) };
  });
}

function sourceOf({ source, rolling, served }: DesiredObject): SourceObject | undefined {
  return rolling && !served && source?.form === "block" ? { ...source, rolling } : source;
}
