import type { Adapter, Reply, Row, RowSet } from "./adapters/adapter.js";
import { Refusal } from "./call-error.js";
import { type RowReader, rowReader } from "./rows.js";
import type { ClientSpec, Spec } from "./spec.js";

/** Builds the value that a wrapper resolves to, from the replies to its statements. */
export type ResultBuilder = (replies: Reply[], adapter: Adapter) => unknown;

export function resultBuilder(spec: Spec, read: RowReader, client: ClientSpec): ResultBuilder {
  if (spec.result === "script") return () => undefined;
  if (spec.result === "sets") return setsBuilder(spec, read, client);
  return (replies, adapter) => {
    const reply = replies[replies.length - 1] as Reply;
    const set = reply.sets[reply.sets.length - 1];
    if (spec.result === "exec" || spec.result === "batch") {
      return spec.routine ? Math.max(0, Number(Object.values(set?.rows[0] ?? {})[0] ?? 0)) : reply.affected;
    }
    const found = set ?? (spec.result === "insert" ? insertIdOf(reply, spec) : undefined);
    const { rows, keys } = found ? read(found, adapter) : { rows: [], keys: [] };
    return pickResult(spec, rows, keys);
  };
}

function pickResult({ result, certain }: Spec, rows: Row[], keys: string[]): unknown {
  if (result === "many") return rows;
  const key = keys[0] ?? "";
  if (result === "column") return rows.map((row) => row[key]);
  const [row] = rows;
  if ((!row && (result === "one" || certain)) || (rows.length > 1 && (result === "one" || result === "maybe"))) {
    throw new Refusal("ROW_COUNT", `expected ${result === "maybe" ? "at most " : ""}one row, got ${rows.length}`);
  }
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
  // With `open`, result sets may come in any order, so each is matched to a known one by its column names.
  const readerFor = ({ fields }: RowSet, at: number): RowReader => {
    if (!spec.open) return known[at]?.read ?? readAny;
    const fitting = known.filter(({ columns }) =>
      columns.every(({ name }) => fields.some((field) => field.name === name)),
    );
    const declared = fitting.find(
      ({ columns }) => columns.length > 0 && columns.every(({ type }) => type === "unknown"),
    );
    return (fitting.find(({ columns }) => columns.length === fields.length) ?? declared)?.read ?? readAny;
  };
  return (replies, adapter) => {
    const sets = replies.flatMap((reply) => reply.sets);
    const outputs = spec.columns ? readOutputs(sets.pop() as RowSet, adapter).rows[0] : undefined;
    const resultSets = sets.map((set, at) => readerFor(set, at)(set, adapter).rows);
    return { rows: resultSets.at(-1) ?? [], resultSets, ...outputs };
  };
}
