import { showId } from "../../deploy/diff/object-name.js";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { Database } from "../../dialects/database.js";
import { type BuildStep, buildInRounds, STAGES, type TableReader } from "../../dialects/table-reader.js";
import { isUsable, isView } from "../../source/object-kinds.js";

/** The steps that create routines, views and the like. With `access`, they also give the grants that roles have on them. */
export function codeSteps(
  { ddl }: Pick<Database, "ddl">,
  objects: CatalogObject[],
  { access }: { access: boolean },
): BuildStep[] {
  return objects.flatMap((live) => {
    const { id, properties } = live;
    const { before, create, after } = ddl.pulled(live, objects);
    const label = `${id.kind} ${showId(id)}${id.args ? `(${id.args})` : ""}`;
    const stage = !isUsable(id) ? STAGES.rest : isView(id) ? STAGES.views : STAGES.routines;
    const grants = properties.flatMap((property) => {
      const isWanted =
        access && (property.type === "revoke" || (property.type === "grant" && property.name !== "PUBLIC"));
      return (isWanted && ddl.properties.statement(id, { ...property, grantor: undefined }, "add")) || [];
    });
    return [
      { label, stage, statements: [...before, create, ...after] },
      ...(grants.length > 0 ? [{ label: `grants on the ${label}`, stage: STAGES.access, statements: grants }] : []),
    ];
  });
}

/** Finds an order in which the steps work, by running them in a scratch database. `lost` names those that never do. */
export function orderSteps(database: Database, steps: BuildStep[]) {
  return database.withEmptyDatabase(async (scratch) => {
    const { built, failed } = await buildInRounds(scratch.attempt, steps);
    return { built, failed: failed.map(({ label, error }) => ({ label, text: `${label} (${error})` })) };
  });
}

/** Says how a database that a migration has `built` differs from the one that the migration was made from. */
export async function differences(reader: TableReader, wanted: BuildStep[], built: BuildStep[]): Promise<string[]> {
  const remaining = new Map(built.map((step) => [step.label, step]));
  const found: string[] = [];
  for (const { label, statements } of wanted) {
    const copy = remaining.get(label)?.statements.join(";\n");
    remaining.delete(label);
    if (copy === undefined) found.push(`${label} (it is not built)`);
    else if (!(await reader.isSame(statements.join(";\n"), copy))) found.push(`${label} (it comes out differently)`);
  }
  return [...found, ...Array.from(remaining.keys(), (label) => `${label} (only the new database has it)`)];
}

/** Comment lines for the head of a migration, so that whoever reads it sees what it lacks. */
export function lostNote(lost: string[]): string[] {
  return lost.length === 0 ? [] : ["-- Not carried over:", ...lost.map((text) => `--   ${text.replace(/\s+/g, " ")}`)];
}
