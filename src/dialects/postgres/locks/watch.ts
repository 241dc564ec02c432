import { codeTokens, isWord, mentionsOf } from "../../../source/lexer.js";
import type { MigrationRunner } from "../../migration-runner.js";
import { wordsOf } from "../../rehearsal.js";
import type { LockLog, TableId, TableWork } from "../../table-locks.js";
import { transactionControl } from "../../tokens.js";
import type { PostgresConnection } from "../connection.js";
import type { RehearsalState } from "../migrations.js";
import { lockOf, type Mode, modesOf, strengthOf } from "./modes.js";
import { changeOf, maintenanceOf, TABLE_SHAPE, type TableChange, type TableShape } from "./table-changes.js";

const TABLES = `
  SELECT c.oid::text, n.nspname AS schema, ${TABLE_SHAPE} AS shape, current_setting('track_counts')::bool AS "countsScans",
    ARRAY(SELECT relid::oid::text FROM pg_partition_ancestors(c.oid)) AS ancestors
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p') AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema' AND c.relname !~ '^sqldeploy_'`;

/** The shape is null for a table that has been dropped. */
const LOCKED = `
  SELECT l.relation::text AS oid, array_agg(l.mode) AS modes,
    (SELECT ${TABLE_SHAPE} FROM pg_class c WHERE c.oid = l.relation AND c.relkind IN ('r', 'p')) AS shape
  FROM pg_locks l WHERE l.pid = pg_backend_pid() AND l.locktype = 'relation' AND l.relation >= 16384 GROUP BY l.relation`;

interface WatchedTable {
  readonly id: TableId;
  /** The OIDs of the tables that it is a partition of. */
  readonly ancestors: string[];
  shape: TableShape;
  /** Every mode that the rehearsal has taken. It never commits, so it still has them all. */
  seen: Mode[];
  /** The strongest mode that the real release, which does commit, would hold now. */
  held?: Mode;
}

/** What one statement did to one table. */
interface Effect {
  table: WatchedTable;
  taken: Mode[];
  work?: TableChange["work"];
}

/** Gives a runner that, after each statement of a rehearsal, notes the session's locks and what changed under them. */
export async function watchLocks(
  runner: MigrationRunner,
  connection: PostgresConnection,
  state: RehearsalState,
  log: LockLog,
): Promise<MigrationRunner> {
  const tables = await readTables(connection, log);
  /** A `transaction:false` migration is between a BEGIN and a COMMIT of its own. */
  let ownTransaction = false;
  const commitIfOutside = (): void => {
    if (state.outside && !ownTransaction) for (const table of tables.values()) table.held = undefined;
  };
  return {
    ...runner,
    async run(statement) {
      const { sql } = statement;
      const tokens = codeTokens(sql, "postgres");
      const { skipped } = state;
      const result = await runner.run(statement);
      commitIfOutside();
      const effects =
        state.skipped === skipped ? await readEffects(connection, tables, sql) : effectsOfSkipped(tables, sql, log);
      // The rehearsal has left this word out, and so has taken a stronger lock than the release will.
      const isConcurrent = state.outside && tokens.some((token) => isWord(token, "concurrently"));
      note(log, tables, isConcurrent ? effects.map(asConcurrent) : effects);
      const control = transactionControl(tokens);
      if (control && state.outside) ownTransaction = control === "begin";
      commitIfOutside();
      return result;
    },
    async finish(succeeded) {
      const dropped = await runner.finish(succeeded);
      ownTransaction = false;
      commitIfOutside();
      if (succeeded) log.endMigration();
      return dropped;
    },
  };
}

/** The user's tables, by OID. */
async function readTables(connection: PostgresConnection, log: LockLog): Promise<Map<string, WatchedTable>> {
  type Row = { oid: string; schema: string; shape: TableShape; ancestors: string[]; countsScans: boolean };
  const rows = await connection.query<Row>(TABLES);
  if (rows[0]?.countsScans === false)
    log.addGap("with track_counts off, the server does not show which tables it scans");
  return new Map(
    rows.map(({ oid, schema, shape, ancestors }) => {
      const id = { schema: schema === connection.schema ? "" : schema, name: shape.name };
      return [oid, { id, ancestors, shape, seen: [] }];
    }),
  );
}

async function readEffects(
  connection: PostgresConnection,
  tables: Map<string, WatchedTable>,
  sql: string,
): Promise<Effect[]> {
  const words = new Set(codeTokens(sql, "postgres").flatMap(({ text }) => wordsOf(text)));
  const rows = await connection.query<{ oid: string; modes: string[]; shape: TableShape | null }>(LOCKED);
  return rows.flatMap(({ oid, modes: names, shape }) => {
    const table = tables.get(oid);
    if (!table) return [];
    const modes = modesOf(names);
    const change = shape ? changeOf(table.shape, shape, words) : undefined;
    // The server does not show that a lock was taken a second time, but what has changed does.
    const taken = modes.filter((mode) => !table.seen.includes(mode) || mode === change?.mode);
    Object.assign(table, { seen: modes, shape: shape ?? table.shape });
    return { table, taken, work: change?.work };
  });
}

/** A statement such as `VACUUM` cannot be rehearsed, so here alone the lock is the one that the server's manual gives. */
function effectsOfSkipped(tables: Map<string, WatchedTable>, sql: string, log: LockLog): Effect[] {
  const words = mentionsOf(sql, "postgres");
  const change = maintenanceOf(words);
  if (!change?.mode) return [];
  const { mode, work } = change;
  const isNamed = (table: WatchedTable | undefined): boolean => words.has(table?.shape.name.toLowerCase() ?? "");
  const named = [...tables.values()].filter(
    (table) => isNamed(table) || table.ancestors.some((oid) => isNamed(tables.get(oid))),
  );
  if (named.length === 0) log.addGap(`${sql.replace(/\s+/g, " ")} cannot be rehearsed`);
  return named.map((table) => ({ table, taken: [mode], work: table.shape.file === 0 ? undefined : work }));
}

function asConcurrent(effect: Effect): Effect {
  return effect.taken.length > 0 ? { ...effect, taken: ["SHARE UPDATE EXCLUSIVE"] } : effect;
}

function note(log: LockLog, tables: Map<string, WatchedTable>, effects: Effect[]): void {
  for (const { table, taken } of effects) {
    for (const mode of taken) if (!table.held || strengthOf(mode) > strengthOf(table.held)) table.held = mode;
  }
  log.add(
    [...tables.values()].flatMap(({ id, held }) => (held ? { table: id, ...lockOf(held) } : [])),
    effects.flatMap(({ table, work }): TableWork[] => (work ? [{ table: table.id, ...work }] : [])),
  );
}
