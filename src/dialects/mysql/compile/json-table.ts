import type { SignatureType } from "../../../compile/signature.js";
import { declarationList } from "../../../compile/sql-text.js";
import { collated, TEXT, textIn } from "../describe/sql-types.js";

/** Writes the SQL that declares a value of some type, and that reads one from a JSON argument. */
export interface Types {
  declare(type: SignatureType): string;
  /** The type of a `JSON_TABLE` column that carries the value, and the expression that restores it from there. */
  unpack(type: SignatureType, column: string): { carrier: string; value: string };
}

export const JSON_TEXT: SignatureType = textIn("utf8mb4_bin");

/** `collation` is for a string type that names no character set. */
export function createTypes(collation: string, mariadb: boolean): Types {
  const declare = ({ sql }: SignatureType) =>
    /^(?:\w*(?:char|text)|enum|set)\b/i.test(sql) && !/\b(?:character set|charset)\s/i.test(sql)
      ? withCharacterSet(sql, collation)
      : sql;
  return {
    declare,
    unpack(type, column) {
      if (type.kind === "binary") {
        // MariaDB 10.11 takes UNHEX of a LONGTEXT to be 0 bytes long, and empties it in a cursor. LEFT gives it a
        // length, and cuts nothing, since no packet is over 1 GB.
        const hex = mariadb ? `LEFT(${column}, ${2 ** 30})` : column;
        return { carrier: "LONGTEXT CHARACTER SET ascii", value: `UNHEX(${hex})` };
      }
      if (type.kind === "json") return { carrier: JSON_TEXT.sql, value: mariadb ? column : `CAST(${column} AS JSON)` };
      // JSON_TABLE has no ENUM or SET columns, and none of MariaDB's UUID and INET types.
      return { carrier: declare(/^(?:enum|set|uuid|inet)/i.test(type.sql) ? TEXT : type), value: column };
    },
  };
}

/**
 * A `SELECT` from `JSON_TABLE`, as the SQL before and after the JSON argument. An `exists` column tells if its path is
 * there.
 */
export function selectFromJson(
  types: Types,
  columns: { name: string; type: SignatureType; path: string; exists?: true }[],
  alias: string,
  indent: string,
): [string, string] {
  const values = columns.map(({ name, type, exists }) => (exists ? name : types.unpack(type, name).value));
  // Without ERROR ON ERROR, a value that does not fit would silently become NULL.
  const definitions = columns.map(({ name, type, path, exists }) =>
    exists
      ? `${name} INT EXISTS PATH '${path}'`
      : `${name} ${types.unpack(type, name).carrier} PATH '${path}' ERROR ON ERROR`,
  );
  const list = declarationList(definitions, indent);
  return [`SELECT ${values.join(", ")}\n${indent}FROM JSON_TABLE(`, `, '$[*]' COLUMNS ${list}) AS ${alias}`];
}

function withCharacterSet(sql: string, fallback: string): string {
  const given = /\s+collate\s+(\w+)\s*$/i.exec(sql);
  return collated(sql.slice(0, given?.index), given?.[1] ?? fallback);
}
