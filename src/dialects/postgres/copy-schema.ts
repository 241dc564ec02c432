import { type BuildStep, buildInRounds, STAGES } from "../table-reader.js";
import { readCatalog } from "./catalog.js";
import type { OpenConnection } from "./connect.js";
import { isRoutine, Names, quote } from "./names.js";
import { readSchema } from "./tables/index.js";

const ATTEMPT = `CREATE OR REPLACE FUNCTION pg_temp.attempt(statements json) RETURNS text LANGUAGE plpgsql AS '
  DECLARE statement text;
  BEGIN
    FOR statement IN SELECT json_array_elements_text(statements) LOOP EXECUTE statement; END LOOP;
    RETURN NULL;
  EXCEPTION WHEN others THEN RETURN SQLERRM;
  END'`;

/** One transaction can hold only so many locks. */
const STEPS_A_TRANSACTION = 100;

/** Runs each step in a scratch database, and resolves to the server's error for it, if it has one. */
export async function attemptSteps(scratch: OpenConnection, steps: BuildStep[]): Promise<(string | undefined)[]> {
  const settings = `SELECT set_config('search_path', quote_ident($1), true), set_config('check_function_bodies', 'off', true),
    set_config('synchronous_commit', 'off', true)`;
  const errors: (string | undefined)[] = [];
  await scratch.batch([{ sql: ATTEMPT }]);
  for (let from = 0; from < steps.length; from += STEPS_A_TRANSACTION) {
    const calls = steps.slice(from, from + STEPS_A_TRANSACTION).map(({ statements }) => {
      return { sql: "SELECT pg_temp.attempt($1) AS error", values: [JSON.stringify(statements)] };
    });
    const [, ...results] = await scratch.batch<{ error: string | null }[][]>([
      { sql: settings, values: [scratch.schema] },
      ...calls,
    ]);
    errors.push(...results.map(([row]) => row?.error ?? undefined));
  }
  await scratch.batch([{ sql: "DISCARD TEMP" }]);
  return errors;
}

/**
 * Builds the target's types, tables and code in an empty database, with no rows, owners or grants. Resolves to whether
 * all of it could be built.
 */
export async function copySchema(target: OpenConnection, copy: OpenConnection): Promise<boolean> {
  const names = new Names(target.schema);
  const first = [{ sql: "SET LOCAL lock_timeout = 200" }];
  const { steps, usable } = await readSchema(target, names, { rows: false, access: false, first });
  const code = (await readCatalog(target, names, {}, first)).flatMap(
    ({ id, definition = "", properties }): BuildStep[] => {
      const stage = isRoutine(id) ? STAGES.routines : STAGES.views;
      const create = id.kind === "materialized view" ? `${definition} WITH NO DATA` : definition;
      const indexes = properties.flatMap(({ type, value }) => (type === "index" ? value : []));
      return [create, ...indexes].map((sql) => ({ label: id.name, stage, statements: [sql] }));
    },
  );
  await copy.batch([{ sql: `CREATE SCHEMA IF NOT EXISTS ${quote(target.schema)}` }]);
  const { failed } = await buildInRounds((some) => attemptSteps(copy, some), [...steps, ...code]);
  return failed.length + usable.length === 0;
}
