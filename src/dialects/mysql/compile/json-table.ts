import type { SignatureType } from "../../../compile/signature.js";
import { declarationList } from "../../../compile/sql-text.js";
import { collationOf, textIn } from "../describe/sql-types.js";
import { JSON_TEXT, type Types } from "./types.js";

/** One value of each item in a JSON argument. */
export interface JsonColumn {
  name: string;
  type: SignatureType;
  path: string;
  /** The column tells only whether its path is there. */
  exists?: true;
  /** Makes the selected expression from the value, which has the type of `carrierOf`. */
  select?(value: string): string;
}

/**
 * The type of the `JSON_TABLE` column that carries a value. It holds every such value unchanged, and leaves converting
 * it to the statement. MariaDB's `JSON_TABLE` would silently store the nearest value that fits: a zero date, "?" for a
 * character, or the largest number.
 */
export function carrierOf(type: SignatureType): SignatureType {
  switch (type.kind) {
    case "integer":
      return { ...type, sql: "BIGINT" };
    case "bigint":
      return { ...type, sql: "DECIMAL(65,0)" };
    case "float":
      return { ...type, sql: "DOUBLE" };
    case "boolean":
      return { ...type, sql: "BOOLEAN" };
    case "decimal":
      return /^DECIMAL\(65,/.test(type.sql) ? type : { ...type, sql: "DECIMAL(65,30)" };
    case "binary":
      return { ...type, sql: "LONGTEXT CHARACTER SET ascii" };
    case "json":
      return { ...type, sql: JSON_TEXT.sql };
    default: {
      const collation = collationOf({ kind: "string", sql: type.sql });
      return { ...type, sql: textIn(collation?.startsWith("utf8mb4") ? collation : undefined).sql };
    }
  }
}

/** A `SELECT` from `JSON_TABLE`, as the SQL before and after the JSON argument. */
export function selectFromJson(types: Types, columns: JsonColumn[], alias: string, indent: string): [string, string] {
  const values = columns.map(({ name, type, exists, select }) => {
    const value = exists ? name : restored(name, type, types.mariadb);
    return select?.(value) ?? value;
  });
  // Without ERROR ON ERROR, a value that does not fit would silently become NULL.
  const definitions = columns.map(({ name, type, path, exists }) =>
    exists
      ? `${name} INT EXISTS PATH '${path}'`
      : `${name} ${types.declare(carrierOf(type))} PATH '${path}' ERROR ON ERROR`,
  );
  const list = declarationList(definitions, indent);
  return [`SELECT ${values.join(", ")}\n${indent}FROM JSON_TABLE(`, `, '$[*]' COLUMNS ${list}) AS ${alias}`];
}

function restored(column: string, { kind }: SignatureType, mariadb: boolean): string {
  // MariaDB 10.11 takes UNHEX of a LONGTEXT to be 0 bytes long, and empties it in a cursor. LEFT gives it a length, and
  // cuts nothing, since no packet is over 1 GB.
  if (kind === "binary") return `UNHEX(${mariadb ? `LEFT(${column}, ${2 ** 30})` : column})`;
  return kind === "json" && !mariadb ? `CAST(${column} AS JSON)` : column;
}
