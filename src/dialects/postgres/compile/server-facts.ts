import type { Description } from "../../../compile/description.js";
import type { TypedBlock } from "../../../compile/typed-block.js";
import type { PostgresConnection } from "../connection.js";
import { identifier } from "./quote.js";

/** What a routine's DDL depends on, besides the block and its types. */
export interface ServerFacts {
  /** A `search_path` that is safe for `SECURITY DEFINER`: the project's schemas, with temporary objects last. */
  searchPath: string;
  /** Whether `RETURNS TABLE` with this many columns cannot have one of this type. */
  cannotReturn(type: string, columns: number): boolean;
  isComposite(type: string): boolean;
  /** Whether a column of the block's result might be of a domain type. In doubt, true. */
  mayMeetDomain(block: TypedBlock): boolean;
}

interface Row {
  schemas: string[];
  pseudo: string[];
  composite: string[];
  /**
   * Names that can bring a domain into a query: a table and its column, or a function's, type's or field's name twice.
   */
  domains: [string, string][];
}

const FACTS = `
  WITH domains AS (SELECT oid, typname, typarray FROM pg_catalog.pg_type WHERE typtype = 'd'),
  carriers AS (SELECT oid FROM domains UNION ALL SELECT typarray FROM domains),
  returned AS (
    SELECT name, typtype FROM unnest($1::text[]) AS name
    JOIN pg_catalog.pg_type ON oid = pg_catalog.to_regtype(name)
  ),
  columns AS (
    SELECT c.relname, c.relkind, c.reltype, a.attname FROM pg_catalog.pg_attribute a
    JOIN pg_catalog.pg_class c ON c.oid = a.attrelid AND c.relkind NOT IN ('i', 'I')
    WHERE a.atttypid IN (SELECT oid FROM carriers)
  ),
  names AS (
    SELECT relname AS owner, attname AS name FROM columns
    UNION SELECT attname, attname FROM columns WHERE relkind = 'c'
    UNION SELECT typname, typname FROM domains
    UNION SELECT proname, proname FROM pg_catalog.pg_proc
    WHERE oid >= 16384 AND (
      prorettype IN (SELECT oid FROM carriers UNION ALL SELECT reltype FROM columns)
      OR proallargtypes && ARRAY(SELECT oid FROM carriers))
  )
  SELECT to_json(current_schemas(false)) AS schemas,
    to_json(ARRAY(SELECT name FROM returned WHERE typtype = 'p')) AS pseudo,
    to_json(ARRAY(SELECT name FROM returned WHERE typtype = 'c')) AS composite,
    to_json(ARRAY(SELECT json_build_array(lower(owner), lower(name)) FROM names)) AS domains`;

export async function readServerFacts(connection: PostgresConnection, described: Description[]): Promise<ServerFacts> {
  const types = new Set(described.flatMap(({ columns }) => columns.at(-1) ?? []).map(({ type }) => type.sql));
  const [row] = described.length > 0 ? await connection.query<Row>(FACTS, [[...types]]) : [];
  const domains = new Map<string, string[]>();
  for (const [owner, name] of row?.domains ?? []) domains.set(owner, [...(domains.get(owner) ?? []), name]);
  const schemas = (row?.schemas ?? []).filter((schema) => !schema.startsWith("pg_temp"));
  return {
    searchPath: [...schemas.map(identifier), "pg_temp"].join(", "),
    // RETURNS TABLE takes no pseudo-type. With a single composite column, it would return that type's fields instead.
    cannotReturn: (type, columns) =>
      !!row && (row.pseudo.includes(type) || (columns === 1 && row.composite.includes(type))),
    isComposite: (type) => !!row?.composite.includes(type),
    mayMeetDomain({ source: { mentions }, last, columns }) {
      const reached = [...mentions].flatMap((mention) => domains.get(mention) ?? []);
      const star = last.outline.some((token, at) => token.text === "*" && last.outline[at - 1]?.text !== "(");
      const named = (name: string) =>
        mentions.has(name) || columns.some((column) => column.name.toLowerCase() === name);
      return reached.some((name) => star || named(name));
    },
  };
}
