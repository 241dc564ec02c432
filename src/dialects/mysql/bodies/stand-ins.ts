import type { FieldPacket } from "mysql2";
import type { Body, TemporaryTable } from "../../bodies/body.js";
import { render } from "../../bodies/render.js";
import { isCircumstantial } from "../../server-error.js";
import { identifier } from "../compile/quote.js";
import type { MysqlConnection } from "../connection.js";
import { fieldType } from "../describe/sql-types.js";

const NOT_NULL_FLAG = 1;

/** One of a body's temporary tables. */
export interface StandIn {
  body: Body;
  table: TemporaryTable;
}

export function standInsOf(body: Body): StandIn[] {
  const unchanged = body.temporaryTables.filter(({ name }) => !body.changedNames.has(name.toLowerCase()));
  return unchanged.map((table) => ({ body, table }));
}

/**
 * Gives this session an empty table for each of the temporary ones while `work` runs, so that statements on them can
 * be prepared. `work` gets those that could be made. A table's query is only prepared, to learn its columns.
 */
export async function withStandIns<T>(
  connection: MysqlConnection,
  wanted: StandIn[],
  work: (made: StandIn[]) => Promise<T>,
): Promise<T> {
  const made: StandIn[] = [];
  try {
    for (const standIn of wanted) {
      const columns = await columnsOf(connection, standIn);
      if (!columns) continue;
      await connection.query(`CREATE TEMPORARY TABLE ${identifier(standIn.table.name)} ${columns}`).then(
        () => made.push(standIn),
        (error) => (isCircumstantial(error) ? Promise.reject(error) : undefined),
      );
    }
    return await work(made);
  } finally {
    const names = made.map(({ table }) => identifier(table.name));
    if (names.length > 0) await connection.query(`DROP TEMPORARY TABLE ${names.join(", ")}`);
  }
}

async function columnsOf(connection: MysqlConnection, { body, table }: StandIn): Promise<string | undefined> {
  const { columns, query } = table;
  if (!query) return columns;
  // A column that is computed from a variable has a type that a marker does not show.
  const [prepared] = await connection.prepare([render(body, query, () => "?").text]);
  if (!prepared || "error" in prepared) return undefined;
  const isStated = ({ name }: FieldPacket): boolean =>
    new RegExp(`[(,]\\s*\`?${name.replace(/\W/g, "\\$&")}\`?\\s+\\w`, "i").test(columns);
  const selected = prepared.columns.filter((field) => !isStated(field)).map(definitionOf);
  return `(${[...(columns ? [columns.slice(1, -1)] : []), ...selected].join(", ")})`;
}

function definitionOf(field: FieldPacket): string {
  const isNotNull = field.orgName !== "" && (Number(field.flags) & NOT_NULL_FLAG) !== 0;
  const { kind, sql } = fieldType(field);
  return `${identifier(field.name)} ${kind === "string" ? "LONGTEXT" : sql}${isNotNull ? " NOT NULL" : ""}`;
}
