import type { Adapter, Field, Reply, Row, RowSet } from "./adapters/adapter.js";
import { Refusal } from "./call-error.js";
import { isNamed, type RowReader, rowReader } from "./rows.js";
import type { ClientSpec, Spec, Type } from "./spec.js";

/** Builds the value that a wrapper resolves to, from the replies to its statements. */
export type ResultBuilder = (replies: Reply[], adapter: Adapter) => unknown;

export function resultBuilder(spec: Spec, read: RowReader, client: ClientSpec): ResultBuilder {
  if (spec.result === "script") return () => undefined;
  if (spec.result === "sets") return setsBuilder(spec, read, client);
  if (spec.each) {
    const build = resultBuilder({ ...spec, each: undefined }, read, client);
    return (replies, adapter) => replies.map((reply) => build([reply], adapter));
  }
  return (replies, adapter) => {
    const reply = replies[replies.length - 1] as Reply;
    const set = reply.sets[reply.sets.length - 1];
    if (spec.result === "exec" || spec.result === "batch") {
      return spec.routine ? Math.max(0, Number(Object.values(set?.rows[0] ?? {})[0] ?? 0)) : reply.affected;
    }
    const found = set ?? (spec.result === "insert" ? insertIdOf(reply, spec) : undefined);
    const { rows, keys } = found
      ? read(found.rows.length > 1 ? wantedRows(spec, found) : found, adapter)
      : { rows: [], keys: [] };
    return pickResult(spec, rows, keys);
  };
}

/** Throws if an item of a batch that gives one row for each did not. `replies` has the reply for each item. */
export function checkRowCounts({ result }: Spec, replies: Reply[]): void {
  for (const [at, { sets }] of result === "one" ? replies.entries() : []) {
    const count = sets.at(-1)?.rows.length ?? 0;
    if (count !== 1) throw new Refusal("ROW_COUNT", `expected one row for item [${at}], got ${count}`);
  }
}

/** Of several rows, those that the wrapper returns. A value in any other must not fail the call. */
function wantedRows({ result }: Spec, set: RowSet): RowSet {
  if (result === "many" || result === "column") return set;
  if (result === "one" || result === "maybe") throw wrongRowCount(result, set.rows.length);
  return { fields: set.fields, rows: set.rows.slice(0, 1) };
}

function wrongRowCount(result: Spec["result"], count: number): Refusal {
  return new Refusal("ROW_COUNT", `expected ${result === "maybe" ? "at most " : ""}one row, got ${count}`);
}

function pickResult({ result, certain }: Spec, rows: Row[], keys: string[]): unknown {
  if (result === "many") return rows;
  const key = keys[0] ?? "";
  if (result === "column") return rows.map((row) => row[key]);
  const [row] = rows;
  if (!row && (result === "one" || certain)) throw wrongRowCount(result, 0);
  if (!row) return null;
  return result === "scalar" || (result === "insert" && keys.length === 1) ? row[key] : row;
}

/** Presents the id that mysql2 reports for a plain INSERT as a result set of one row. */
function insertIdOf({ insertId }: Reply, spec: Spec): RowSet | undefined {
  const name = spec.columns?.[0]?.name ?? "id";
  // 8 is the protocol's BIGINT.
  return insertId ? { fields: [{ name, columnType: 8 }], rows: [{ [name]: insertId }] } : undefined;
}

/** For a written-out procedure: its OUT values by name, `rows` (its last result set) and `resultSets` (all of them). */
function setsBuilder(spec: Spec, readOutputs: RowReader, client: ClientSpec): ResultBuilder {
  const known = (spec.sets ?? []).map((columns) => ({
    columns,
    read: rowReader(columns, spec.open === true || columns.every(({ type }) => type === "unknown"), client),
  }));
  const readAny = rowReader([], true, client);
  // With `open`, result sets may come in any order, so each is matched to a known one by its columns.
  const readerFor = ({ fields }: RowSet, at: number, { dialect }: Adapter): RowReader => {
    if (!spec.open) return known[at]?.read ?? readAny;
    const fitting = known.filter(({ columns }) =>
      columns.every(({ name }) => fields.some((field) => isNamed(field, name))),
    );
    const declared = fitting.find(
      ({ columns }) => columns.length > 0 && columns.every(({ type }) => type === "unknown"),
    );
    const same = fitting.find(
      ({ columns }) =>
        columns.length === fields.length &&
        columns.every(({ type }, at) => isSentAs(type, dialect.typeOf(fields[at] as Field))),
    );
    return (same ?? declared)?.read ?? readAny;
  };
  return (replies, adapter) => {
    const sets = replies.flatMap((reply) => reply.sets);
    const outputs = spec.columns ? readOutputs(sets.pop() as RowSet, adapter).rows[0] : undefined;
    const resultSets = sets.map((set, at) => readerFor(set, at, adapter)(set, adapter).rows);
    return { rows: resultSets.at(-1) ?? [], resultSets, ...outputs };
  };
}

/** Whether a column of this type can arrive as `sent`. The protocol has no type for an enum, nor for MariaDB's JSON. */
function isSentAs(type: Type, sent: Type): boolean {
  if (type === sent || type === "unknown") return true;
  if (type === "integer" || type === "bigint") return sent === "integer" || sent === "bigint";
  return sent === "string" && (typeof type === "object" || type === "json");
}
