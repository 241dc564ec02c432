import { messageOf } from "../../errors.js";
import { mentionsOf } from "../../source/lexer.js";
import { CannotRehearse, type RehearsalScope, wordsOf } from "../rehearsal.js";
import { rootCause } from "../server-error.js";
import type { OpenConnection } from "./connect.js";
import type { ServerError } from "./connection.js";
import type { TransactionLock } from "./lock.js";
import type { RehearsalState } from "./migrations.js";

/** A table up to this size can be scanned or indexed before anyone notices the wait. */
export const SMALL_BYTES = 16 * 1024 * 1024;
const GENTLE = "SELECT set_config('lock_timeout', '200', true), set_config('statement_timeout', '5s', true)";

/** The errors on which a gentle rehearsal gives up, since `up` may well not meet them: a timeout, a deadlock, a read-only server or a missing privilege. */
const GIVES_UP = new Set(["55P03", "57014", "40P01", "25006", "42501"]);

/** SQL whose effect no rollback takes back. */
const LASTING =
  /\b(dblink\w*|pg_(terminate|cancel)_backend|pg_\w*replication_slot\w*|pg_stat\w*_reset\w*|lo_export)(?=\s*\()|\b(to|from)\s+program\b/i;

/**
 * The tables that the migrations name, with their partitions, and the sequences that they name or that serve them.
 * With $2, every sequence.
 */
const NAMED = `
  WITH named AS (SELECT oid FROM pg_class WHERE lower(relname) = ANY ($1) AND relnamespace <> 'pg_catalog'::regnamespace)
  SELECT c.oid::regclass::text AS name, s.seqincrement::text AS increment, pg_has_role(c.relowner, 'USAGE') AS owned,
    current_setting('block_size')::float8 * CASE WHEN c.relkind = 'p'
      THEN (SELECT sum(greatest(k.relpages, 0)) FROM pg_partition_tree(c.oid) t JOIN pg_class k ON k.oid = t.relid)
      ELSE c.relpages END AS estimate
  FROM pg_class c LEFT JOIN pg_sequence s ON s.seqrelid = c.oid
  WHERE c.relkind IN ('r', 'p', 'S') AND (c.oid IN (TABLE named) OR c.relkind = 'S' AND $2 AND c.relpersistence <> 't' OR c.relkind = 'S' AND c.oid IN (
    SELECT objid FROM pg_depend WHERE classid = 'pg_class'::regclass AND refobjid IN (TABLE named)
    UNION SELECT d.refobjid FROM pg_depend d JOIN pg_attrdef a ON a.oid = d.objid
      WHERE d.classid = 'pg_attrdef'::regclass AND a.adrelid IN (TABLE named)))`;

interface Named {
  name: string;
  increment: string | null;
  owned: boolean;
  estimate: number;
}

/** Runs `work` on the target itself, and rolls it back. */
export async function rehearse<T>(
  connection: OpenConnection,
  lock: TransactionLock,
  scope: RehearsalScope,
  work: (state: RehearsalState) => Promise<T>,
): Promise<T> {
  const nested = connection.inTransaction;
  const state: RehearsalState = { small: true, outside: false, gentle: scope.gentle };
  await (nested ? connection.batch([{ sql: "SAVEPOINT sqldeploy_rehearsal" }]) : lock.begin());
  try {
    if (scope.gentle) await connection.batch([{ sql: GENTLE }]);
    await protectTables(connection, scope, state);
    return await work(state);
  } catch (error) {
    const cause = rootCause<ServerError>(error);
    if (scope.gentle && GIVES_UP.has(cause.code ?? "")) throw new CannotRehearse(messageOf(cause));
    if (cause.code === "55P04" && scope.migrations.some((text) => /transaction\s*:\s*false/i.test(text))) {
      throw new CannotRehearse("a new enum value cannot be used until it is committed");
    }
    throw state.skipped && cause.code === "42704" ? new CannotRehearse(state.skipped) : error;
  } finally {
    const undo = [{ sql: "ROLLBACK TO sqldeploy_rehearsal" }, { sql: "RELEASE sqldeploy_rehearsal" }];
    await (nested ? connection.batch(undo) : lock.rollback()).catch(() => {});
  }
}

/** Throws `CannotRehearse` where the migrations would leave a trace or hold up the application, and shields sequences. */
async function protectTables(connection: OpenConnection, scope: RehearsalScope, state: RehearsalState): Promise<void> {
  if (scope.migrations.length === 0) return;
  const texts = [...scope.migrations, ...scope.called];
  const lasting = texts.map((text) => LASTING.exec(text)?.[0]).find(Boolean);
  if (lasting) throw new CannotRehearse(`a migration uses ${lasting}, which a rollback would not undo`);
  const words = texts.flatMap((text) => [...mentionsOf(text, "postgres"), ...wordsOf(text)]);
  const setsAny = texts.some((text) =>
    /\bsetval\s*\(\s*(?!\s|'+\w|'+"\w|pg_get_serial_sequence\s*\(\s*'+"?\w)/i.test(text),
  );
  const named = await connection.query<Named>(NAMED, [[...new Set(words)], setsAny]);
  const tables = named.filter((row) => row.increment === null);
  // The estimate covers partitions; the file's size covers a table that has not been analyzed yet.
  const sizes = await connection.rolledBack<{ bytes: number }[][]>(
    tables.map(({ name }) => ({ sql: "SELECT pg_relation_size($1::regclass)::float8 AS bytes", values: [name] })),
  );
  const large = tables.find((table, index) => Math.max(table.estimate, sizes[index]?.[0]?.bytes ?? 0) > SMALL_BYTES);
  state.small = large === undefined;
  if (large && scope.gentle)
    throw new CannotRehearse(`a pending migration names ${large.name}, which is too large to lock for a trial`);

  // nextval and setval outlive a rollback, unless the sequence was given new storage in the same transaction.
  const writes = /\b(insert|merge|copy|setval|nextval|call|update)\b/i;
  const foreign = named.find((row) => row.increment !== null && !row.owned);
  if (foreign && texts.some((text) => /\bsetval\b/i.test(text)))
    throw new CannotRehearse(`a migration could set the sequence ${foreign.name}, which only its owner can protect`);
  const sequences = texts.some((text) => writes.test(text))
    ? named.filter((row) => row.increment !== null && row.owned)
    : [];
  await connection.batch(
    sequences.map(({ name, increment }) => ({ sql: `ALTER SEQUENCE ${name} INCREMENT BY ${increment}` })),
  );
}
