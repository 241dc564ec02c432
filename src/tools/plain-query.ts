import type { Server } from "../dialects/database.js";
import { type ClientSpec, SPEC_VERSION, type Spec } from "../runtime/spec.js";
import { createWrapper } from "../runtime/wrapper.js";

export interface Table {
  columns: string[];
  rows: unknown[][];
}

/** Sends a statement as a wrapper would, so that its values read the same on every server. */
export function sendPlain(server: Server, sql: string, { family }: Pick<ClientSpec, "family">): Promise<object[]> {
  const spec: Spec = { result: "many", open: true, statements: [[sql]] };
  const send = createWrapper("sql", () => [spec], { version: SPEC_VERSION, family, bigint: "fitting" }, {});
  return send(server.client) as Promise<object[]>;
}

/** Rows as a table. Without `names`, the columns are the keys of the first row. */
export function tableOf(rows: object[], names: string[] = []): Table {
  const columns = names.length > 0 ? names : Object.keys(rows[0] ?? {});
  return { columns, rows: rows.map((row) => columns.map((name) => (row as Record<string, unknown>)[name])) };
}
