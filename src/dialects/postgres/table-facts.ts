import type { TableFact } from "../catalog-object.js";
import { isStandalone, nameArray } from "./catalog-sql.js";
import type { OpenConnection } from "./connect.js";

/** All that the types of a block can depend on, besides views and routines. $1 lists the schemas. */
const TABLE_FACTS = `
  WITH scope AS (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = ANY (current_schemas(false) || ${nameArray("$1")}))
  SELECT lower(a.attname) AS "column", lower(c.relname) AS name, concat_ws(' ', a.attname, t.typname, a.atttypmod, a.attnotnull, a.atthasdef,
    a.attidentity, a.attgenerated, c.relhassubclass) AS fact
  FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
  JOIN pg_type t ON t.oid = a.atttypid
  WHERE c.relnamespace IN (TABLE scope) AND c.relkind IN ('r', 'p', 'f', 'c', 'S') AND c.relname !~ '^sqldeploy_'
  UNION ALL
  SELECT NULL, lower(t.typname), concat_ws(' ', b.typname, t.typtypmod, t.typnotnull,
    ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder))
  FROM pg_type t LEFT JOIN pg_type b ON b.oid = t.typbasetype
  WHERE t.typnamespace IN (TABLE scope) AND t.typtype IN ('d', 'e', 'r')
  UNION ALL
  SELECT NULL, lower(c.relname), concat_ws(' ', 'unique', i.indisprimary,
    ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = c.oid AND attnum = ANY (i.indkey) ORDER BY 1))
  FROM pg_index i JOIN pg_class c ON c.oid = i.indrelid
  WHERE i.indisunique AND c.relkind <> 'm' AND c.relnamespace IN (TABLE scope) AND c.relname !~ '^sqldeploy_'
  UNION ALL
  SELECT NULL, 'extension ' || extname, extversion FROM pg_extension
  UNION ALL
  SELECT NULL, 'operator ' || oprname, concat_ws(' ', oprleft::regtype, oprright::regtype, oprresult::regtype)
  FROM pg_operator o WHERE oid >= 16384 AND oprnamespace IN (TABLE scope) AND ${isStandalone("pg_operator", "o.oid")}
  UNION ALL
  SELECT NULL, 'cast to ' || (SELECT typname FROM pg_type WHERE oid = casttarget),
    concat_ws(' ', (SELECT typname FROM pg_type WHERE oid = castsource), castcontext)
  FROM pg_cast o WHERE oid >= 16384 AND ${isStandalone("pg_cast", "o.oid")}
  UNION ALL
  SELECT NULL, lower(collname), 'collation' FROM pg_collation WHERE oid >= 16384 AND collnamespace IN (TABLE scope)
  UNION ALL
  SELECT NULL, lower(cfgname), 'text search' FROM pg_ts_config WHERE oid >= 16384 AND cfgnamespace IN (TABLE scope)`;

/** Whether the facts of this name are about something that a query can use without naming it. */
export function isUsedWithoutName(name: string): boolean {
  return /^(extension|operator|cast to) /.test(name);
}

export async function readTableFacts(connection: OpenConnection, schemas: string[]): Promise<TableFact[]> {
  type Row = Omit<TableFact, "column"> & { column: string | null };
  const [rows] = await connection.batch<[Row[]]>([{ sql: TABLE_FACTS, values: [JSON.stringify(schemas)] }]);
  return rows.map(({ name, fact, column }) => ({ name, fact, column: column ?? undefined }));
}
