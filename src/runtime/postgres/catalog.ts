import type { Adapter } from "../adapters/adapter.js";
import { argumentsOf, type CatalogEntry, select } from "../catalog.js";
import type { Spec } from "../spec.js";
import { postgres } from "./values.js";

/** A routine's parameter, with its mode from `pg_proc.proargmodes`. A view's columns are listed with the mode "t". */
interface Argument {
  name: string | null;
  type: number;
  mode: string;
  optional: boolean;
}

type CatalogRow = Omit<CatalogEntry, "takes" | "columns"> & { args: Argument[]; isProcedure: boolean };

const FIRST_USER_OID = 16_384;

const FIND = `
  SELECT json_build_object('name', proname, 'isRoutine', true,
    'visible', nspname = ANY (current_schemas(false)), 'isProcedure', prokind = 'p',
    'usable', has_function_privilege(p.oid, 'EXECUTE') AND has_schema_privilege(n.oid, 'USAGE'),
    'args', ARRAY(
      SELECT json_build_object('name', nullif(proargnames[at], ''), 'type', type::int8,
        'mode', coalesce(proargmodes[at], 'i'), 'optional', pg_get_function_arg_default(p.oid, at::int) IS NOT NULL)
      FROM unnest(coalesce(proallargtypes, proargtypes::oid[])) WITH ORDINALITY AS a(type, at) ORDER BY at
    ))::text AS entry, nspname::text AS schema
  FROM pg_catalog.pg_proc p JOIN pg_catalog.pg_namespace n ON n.oid = pronamespace WHERE proname = ANY ($1::name[])
  UNION ALL
  SELECT json_build_object('name', relname, 'isRoutine', false, 'visible', pg_table_is_visible(c.oid),
    'usable', has_any_column_privilege(c.oid, 'SELECT') AND has_schema_privilege(n.oid, 'USAGE'),
    'args', ARRAY(
      SELECT json_build_object('name', attname, 'type', atttypid::int8, 'mode', 't')
      FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
    ))::text, nspname::text
  FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
  WHERE relname = ANY ($1::name[]) AND relkind IN ('r', 'v', 'm')`;

export async function findInPostgres(adapter: Adapter, names: string[]): Promise<CatalogEntry[]> {
  const rows = await select<{ entry: string; schema: string }>(adapter, FIND, [postgres.list(names)]);
  return rows.map((row) => {
    const { args, isProcedure, ...entry }: CatalogRow = JSON.parse(row.entry);
    const passed = args.filter(({ mode }) => "ibv".includes(mode) || (isProcedure && mode === "o"));
    const columns = args.flatMap(({ name, type, mode }) =>
      name !== null && mode === "t"
        ? { name, type: type < FIRST_USER_OID ? postgres.typeOf({ name, dataTypeID: type }) : undefined }
        : [],
    );
    const takes = (spec: Spec) => acceptsArguments(passed, spec);
    return { ...entry, schema: row.schema, takes, ...(columns.length > 0 ? { columns } : {}) };
  });
}

/** Whether each argument that the wrapper sends, by name or position, has a parameter, and no required one is left. */
function acceptsArguments(passed: Argument[], spec: Spec): boolean {
  const given = argumentsOf(spec).map((slot, at) => {
    const name = /^(?:"((?:[^"]|"")+)"|(\w+)) => /.exec(typeof slot === "string" ? slot : (slot.before ?? ""));
    return name ? passed.find((arg) => arg.name === (name[2] ?? name[1]?.replaceAll('""', '"'))) : passed[at];
  });
  return !given.includes(undefined) && passed.every((arg) => arg.optional || given.includes(arg));
}
