import { messageOf } from "../../errors.js";
import { mentionsOf } from "../../source/lexer.js";
import { CannotRehearse, type RehearsalScope, wordsOf } from "../rehearsal.js";
import { rootCause } from "../server-error.js";
import { SMALL_BYTES } from "../table-locks.js";
import type { OpenConnection } from "./connect.js";
import type { ServerError } from "./connection.js";
import { GENTLE } from "./limits.js";
import type { TransactionLock } from "./lock.js";
import type { RehearsalState } from "./migrations.js";
import { readTableSizes } from "./table-sizes.js";

/** The target itself cannot be spared for a rehearsal, but a copy of it would do. */
export class TargetUnavailable extends CannotRehearse {}

/** The errors on which a gentle rehearsal gives up, since `up` may well not meet them: a timeout, a deadlock, a read-only server or a missing privilege. */
const GIVES_UP = new Set(["55P03", "57014", "40P01", "25006", "42501"]);

/** SQL whose effect no rollback takes back. */
export const LASTING =
  /\b(dblink\w*|pg_(terminate|cancel)_backend|pg_\w*replication_slot\w*|pg_stat\w*_reset\w*|lo_export)(?=\s*\()|\b(to|from)\s+program\b/i;

/** SQL that can reach a table without naming it. */
const INDIRECT = /\bexecute\s+(?!(function|procedure|on)\b)|\balter\s+domain\b|\breindex\s+(schema|database)\b/i;

/** The tables that $1 names, or whose indexes it names, with those that inherit from them. With $2, every table. */
const TABLES = `
  WITH RECURSIVE named (oid) AS (
    SELECT coalesce(i.indrelid, c.oid) FROM pg_class c LEFT JOIN pg_index i ON i.indexrelid = c.oid
      WHERE lower(c.relname) = ANY ($1) OR $2
    UNION SELECT inhrelid FROM named JOIN pg_inherits ON inhparent = named.oid)
  SELECT c.oid::regclass::text AS name FROM named JOIN pg_class c USING (oid) JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p') AND n.nspname !~ '^pg_' AND has_schema_privilege(n.oid, 'USAGE') ORDER BY c.oid`;

/** The sequences that $1 names, or that serve a table which it names. With $2, every sequence. */
const SEQUENCES = `
  WITH named AS (SELECT oid FROM pg_class WHERE lower(relname) = ANY ($1) AND relnamespace <> 'pg_catalog'::regnamespace)
  SELECT c.oid::regclass::text AS name, s.seqincrement::text AS increment, pg_has_role(c.relowner, 'USAGE') AS owned
  FROM pg_class c JOIN pg_sequence s ON s.seqrelid = c.oid
  WHERE c.oid IN (TABLE named) OR $2 AND c.relpersistence <> 't' OR c.oid IN (
    SELECT objid FROM pg_depend WHERE classid = 'pg_class'::regclass AND refobjid IN (TABLE named)
    UNION SELECT d.refobjid FROM pg_depend d JOIN pg_attrdef a ON a.oid = d.objid
      WHERE d.classid = 'pg_attrdef'::regclass AND a.adrelid IN (TABLE named))`;

interface Sequence {
  name: string;
  increment: string;
  owned: boolean;
}

/** Runs `work` on the target itself, and rolls it back. */
export async function rehearse<T>(
  connection: OpenConnection,
  lock: TransactionLock,
  scope: RehearsalScope,
  work: (state: RehearsalState) => Promise<T>,
): Promise<T> {
  if (connection.isStandby) throw new TargetUnavailable("the server is read-only: it is a standby");
  const nested = connection.inTransaction;
  const state: RehearsalState = {
    small: true,
    outside: false,
    gentle: scope.gentle,
    commitsValues: scope.commitsValues,
  };
  await (nested ? connection.batch([{ sql: "SAVEPOINT sqldeploy_rehearsal" }]) : lock.begin());
  try {
    if (scope.gentle) await connection.batch([GENTLE]);
    await protectTables(connection, scope, state);
    return await work(state);
  } catch (error) {
    const cause = rootCause<ServerError>(error);
    if (scope.gentle && GIVES_UP.has(cause.code ?? "")) throw new TargetUnavailable(messageOf(cause));
    if (cause.code === "55P04" && scope.migrations.some((text) => /transaction\s*:\s*false/i.test(text))) {
      throw new CannotRehearse("a new enum value cannot be used until it is committed");
    }
    throw state.skipped && cause.code === "42704" ? new CannotRehearse(state.skipped.message) : error;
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
  const words = [...new Set(texts.flatMap((text) => [...mentionsOf(text, "postgres"), ...wordsOf(text)]))];
  const isIndirect = scope.gentle && texts.some((text) => INDIRECT.test(text));
  // No application can have the embedded database open meanwhile.
  const large = connection.embedded ? undefined : await findLargeTable(connection, words, isIndirect);
  state.small = large === undefined;
  if (large && scope.gentle)
    throw new TargetUnavailable(`a pending migration may lock ${large}, which is too large to lock for a trial`);
  await shieldSequences(connection, texts, words);
}

/** Looks among the tables that `words` name, or among `all`. */
async function findLargeTable(connection: OpenConnection, words: string[], all: boolean): Promise<string | undefined> {
  const tables = await connection.query<{ name: string }>(TABLES, [words, all]);
  const names = tables.map(({ name }) => name);
  const sizes = await readTableSizes(connection, names);
  return names.find((_, at) => (sizes[at]?.bytes ?? 0) > SMALL_BYTES);
}

/** `nextval` and `setval` outlive a rollback, unless the sequence was given new storage in the same transaction. */
async function shieldSequences(connection: OpenConnection, texts: string[], words: string[]): Promise<void> {
  if (!texts.some((text) => /\b(insert|merge|copy|setval|nextval|call|update)\b/i.test(text))) return;
  const setsAny = texts.some((text) =>
    /\bsetval\s*\(\s*(?!\s|'+\w|'+"\w|pg_get_serial_sequence\s*\(\s*'+"?\w)/i.test(text),
  );
  const sequences = await connection.query<Sequence>(SEQUENCES, [words, setsAny]);
  const foreign = sequences.find(({ owned }) => !owned);
  if (foreign && texts.some((text) => /\bsetval\b/i.test(text)))
    throw new CannotRehearse(`a migration could set the sequence ${foreign.name}, which only its owner can protect`);
  await connection.batch(
    sequences
      .filter(({ owned }) => owned)
      .map(({ name, increment }) => ({ sql: `ALTER SEQUENCE ${name} INCREMENT BY ${increment}` })),
  );
}
