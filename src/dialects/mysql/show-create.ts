import type { OpenConnection } from "./connect.js";
import type { ServerError } from "./connection.js";

export type Row = Record<string, string | null>;

/** The errors of a missing privilege. */
export const DENIED: ReadonlySet<number> = new Set([1044, 1142, 1143, 1227, 1370]);
/** The errors of an object that was dropped while the catalog was being read. */
export const GONE: ReadonlySet<number> = new Set([1146, 1305, 1360, 1539]);
/** The errors of a view whose tables or definer are out of this account's sight. */
const OBSCURED: ReadonlySet<number> = new Set([1345, 1356, 1449]);

/** The output of SHOW CREATE depends on these settings, and a migration may have changed any of them. */
const FIXED_SETTINGS = `SET @sqldeploy_mode = @@sql_mode, @sqldeploy_results = @@character_set_results,
  sql_mode = '', character_set_results = utf8mb4, sql_quote_show_create = 1`;
const OWN_SETTINGS = "SET sql_mode = @sqldeploy_mode, character_set_results = @sqldeploy_results";

/**
 * information_schema holds bodies in utf8mb3 and with their escapes undone, so only SHOW CREATE gives the true text.
 * Each of `objects` is a kind and a quoted name. One that is gone or may not be read gives its error.
 */
export async function showCreate(
  connection: OpenConnection,
  objects: string[],
): Promise<(Row | ServerError | undefined)[]> {
  const shown: (Row | ServerError | undefined)[] = [];
  if (objects.length === 0) return shown;
  await connection.query(FIXED_SETTINGS);
  try {
    for (let size = 2000; shown.length < objects.length; ) {
      const batch = objects.slice(shown.length, shown.length + size);
      const statements = batch.map((object) => `SHOW CREATE ${object}`);
      const { results, error } = await connection.script<Row>(statements);
      shown.push(...results.map((rows) => rows[0]));
      if (!error) continue;
      if (![DENIED, GONE, OBSCURED].some((codes) => codes.has(error.errno ?? 0))) {
        throw Object.assign(error, { statement: statements[results.length] });
      }
      shown.push(error);
      // What follows a failure has to be sent again, and one failure seldom comes alone.
      size = 100;
    }
  } finally {
    await connection.query(OWN_SETTINGS).catch(() => {});
  }
  return shown;
}
