import type { ValueKind, ValueType } from "../../../compile/description.js";
import { ANY, JSON_NULL, type JsonShape, NUMBER, objectOf, oneOf, STRING, TRUTH } from "../../../compile/json-shape.js";
import { ANY_DOCUMENT, type JsonForm } from "../../describe/json.js";
import type { PostgresConnection } from "../connection.js";

export interface TypeCatalog {
  /** `modifier` is the server's code for a length or a precision. Without it, the type has no such limit. */
  type(oid: number, modifier?: number): ValueType;
  /** The type under a domain, or the type itself. */
  base(oid: number): number;
  element(oid: number): number | undefined;
  /** The name of a pseudo-type, such as "void" or "anyarray". Null for any other type. */
  pseudoType(oid: number): string | null;
  /** What a value of the type is in JSON. Undefined for an extension's type, which may have a cast of its own. */
  json(oid: number): JsonForm | undefined;
}

interface Row {
  oid: number;
  modifier: number;
  sql: string;
  base: number;
  element: number;
  labels: string[] | null;
  pseudo: string | null;
  fields: { name: string; oid: number }[] | null;
}

// The OIDs of built-in types never change.
export const [INT8, INT2, INT4, TEXT, VARCHAR, NUMERIC] = [20, 21, 23, 25, 1043, 1700];
const [FLOAT4, FLOAT8, DATE, TIMESTAMP, TIMESTAMPTZ] = [700, 701, 1082, 1114, 1184];
const FIRST_USER_OID = 16384;

/** Narrowest first. Text is first because the server falls back on it, so that any other type says more. */
const WIDTHS = [TEXT, VARCHAR, INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC, DATE, TIMESTAMP, TIMESTAMPTZ];

/** The better of two types that the server inferred for the same parameter. */
export function wider(a: number, b: number): number {
  const rank = (oid: number) => (WIDTHS.includes(oid) ? WIDTHS.indexOf(oid) : WIDTHS.length);
  return rank(b) > rank(a) ? b : a;
}

const KINDS: Record<number, ValueKind> = {
  16: "boolean",
  17: "binary",
  [INT8]: "bigint",
  [INT2]: "integer",
  [INT4]: "integer",
  26: "integer",
  114: "json",
  [FLOAT4]: "float",
  [FLOAT8]: "float",
  [DATE]: "date",
  1083: "time",
  [TIMESTAMP]: "datetime",
  [TIMESTAMPTZ]: "instant",
  1266: "time",
  [NUMERIC]: "decimal",
  3802: "json",
};

const TYPES = `
  WITH RECURSIVE reached(oid, modifier) AS (
    SELECT * FROM unnest($1::oid[], $2::int[])
    UNION
    SELECT unnest(ARRAY[t.oid, t.typbasetype, t.typelem] || ARRAY(
      SELECT atttypid FROM pg_catalog.pg_attribute WHERE attrelid = t.typrelid AND attnum > 0 AND NOT attisdropped)), -1
    FROM reached JOIN pg_catalog.pg_type t USING (oid)
  )
  SELECT coalesce(json_agg(json_build_object(
    'oid', t.oid::int8, 'modifier', modifier, 'sql', format_type(t.oid, modifier), 'base', t.typbasetype::int8,
    'element', CASE WHEN t.typinput = 'pg_catalog.array_in'::regproc THEN t.typelem::int8 ELSE 0 END,
    'pseudo', CASE WHEN t.typtype = 'p' THEN t.typname END,
    'fields', CASE WHEN t.typtype = 'c' THEN ARRAY(
      SELECT json_build_object('name', attname, 'oid', atttypid::int8) FROM pg_catalog.pg_attribute
      WHERE attrelid = t.typrelid AND attnum > 0 AND NOT attisdropped ORDER BY attnum) END,
    'labels', CASE WHEN t.typtype = 'e' THEN
      ARRAY(SELECT enumlabel FROM pg_catalog.pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder) END
  )), '[]') AS types
  FROM reached JOIN pg_catalog.pg_type t USING (oid)`;

/** Reads the types with these OIDs, and those of these result columns with their modifiers. */
export async function readTypes(
  connection: PostgresConnection,
  oids: Iterable<number>,
  columns: { dataTypeID: number; dataTypeModifier: number }[] = [],
): Promise<TypeCatalog> {
  const wanted = columns.map((column) => [column.dataTypeID, column.dataTypeModifier]);
  for (const oid of oids) wanted.push([oid, -1]);
  const pairs = [...new Map(wanted.map((pair) => [pair.join(), pair])).values()];
  const values = [0, 1].map((side) => pairs.map((pair) => pair[side]));
  const [answer] = await connection.query<{ types: Row[] }>(TYPES, values);
  const rows = new Map(answer?.types.map((row) => [`${row.oid},${row.modifier}`, row]));
  const rowOf = (oid: number, modifier = -1) => rows.get(`${oid},${modifier}`) as Row;
  const catalog: TypeCatalog = {
    base: (oid) => (rowOf(oid).base ? catalog.base(rowOf(oid).base) : oid),
    element: (oid) => rowOf(catalog.base(oid)).element || undefined,
    pseudoType: (oid) => rowOf(oid).pseudo,
    json(oid) {
      const { base, element, labels, fields, pseudo, sql } = rowOf(oid);
      const part = (type: number): JsonShape => oneOf([catalog.json(type)?.shape ?? ANY, JSON_NULL]);
      if (base) return catalog.json(base);
      if (labels) return { shape: { is: "string", labels } };
      if (element) return { shape: { is: "array", of: part(element) } };
      if (fields) return { shape: objectOf(fields.map((field) => ({ key: field.name, shape: part(field.oid) }))) };
      if (KINDS[oid] === "json") return ANY_DOCUMENT;
      if (KINDS[oid] === "boolean") return { shape: TRUTH };
      if ([INT2, INT4, INT8, FLOAT4, FLOAT8, NUMERIC].includes(oid)) return { shape: NUMBER };
      const isText = (oid < FIRST_USER_OID && !pseudo && !sql.endsWith("vector")) || /\bcitext$/.test(sql);
      return isText ? { shape: STRING } : undefined;
    },
    type(oid, modifier) {
      const { sql, base, element, labels, fields } = rowOf(oid, modifier);
      if (base) return { ...catalog.type(base), sql };
      if (labels) return { kind: "enum", sql, values: labels };
      // The server enforces no NOT NULL on a composite's fields, not even on those of a table's row type.
      if (fields)
        return {
          kind: "string",
          sql,
          fields: fields.map((field) => ({ name: field.name, type: catalog.type(field.oid), nullable: true })),
        };
      return element ? { kind: "array", sql, element: catalog.type(element) } : { kind: KINDS[oid] ?? "string", sql };
    },
  };
  return catalog;
}
