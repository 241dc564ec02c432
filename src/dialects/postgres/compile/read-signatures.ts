import { declareColumns } from "../../../compile/declared-columns.js";
import type { Describe, ValueType } from "../../../compile/description.js";
import type { DeployedRoutine } from "../../../compile/model.js";
import type { Part, Signature, SignatureColumn, SignatureParameter, Slot } from "../../../compile/signature.js";
import type { SourceObject, WrittenObject } from "../../../source/model.js";
import { hasBody } from "../../../source/object-kinds.js";
import { type NonNull, readNonNull } from "../bodies/non-null-results.js";
import type { OpenConnection } from "../connect.js";
import { readTypes, type TypeCatalog } from "../describe/type-catalog.js";
import { identifier, qualified } from "./quote.js";

interface CatalogRoutine {
  index: number;
  procedure: boolean;
  set: boolean;
  returns: number;
  /** The fields of the return type, if that is composite. */
  fields: { name: string; type: number }[] | null;
  comment: string | null;
  /** `mode` is pg_proc's: "i" for IN, "o" OUT, "b" INOUT, "v" VARIADIC and "t" a column of RETURNS TABLE. */
  args: { name: string | null; type: number; mode: string; default: string | null }[];
}

const CATALOG = `
  WITH routines AS (
    SELECT wanted.index::int - 1 AS index, p.prokind = 'p' AS procedure, p.proretset AS set, p.prorettype::int8 AS returns,
      obj_description(p.oid, 'pg_proc') AS comment,
      CASE WHEN t.typtype = 'c' THEN ARRAY(
        SELECT json_build_object('name', attname, 'type', atttypid::int8) FROM pg_catalog.pg_attribute
        WHERE attrelid = t.typrelid AND attnum > 0 AND NOT attisdropped ORDER BY attnum
      ) END AS fields,
      ARRAY(
        SELECT json_build_object('name', nullif(p.proargnames[n], ''), 'type', type::int8,
          'mode', coalesce(p.proargmodes[n], 'i'), 'default', pg_get_function_arg_default(p.oid, n::int))
        FROM unnest(coalesce(p.proallargtypes, p.proargtypes::oid[])) WITH ORDINALITY AS a(type, n) ORDER BY n
      ) AS args
    FROM unnest($1::text[]) WITH ORDINALITY AS wanted(signature, index)
    JOIN pg_catalog.pg_proc p ON p.oid = to_regprocedure(wanted.signature)
    JOIN pg_catalog.pg_type t ON t.oid = p.prorettype
  )
  SELECT coalesce(json_agg(routines), '[]') AS routines FROM routines`;

/** Reads the signatures of deployed written-out routines from pg_proc, and from their bodies what is never NULL. */
export async function readSignatures(
  connection: OpenConnection,
  describe: Describe,
  routines: DeployedRoutine[],
  all: readonly WrittenObject[],
): Promise<(Signature | undefined)[]> {
  const wanted = routines.map(({ source, id }) => {
    const name = qualified({ schema: id.schema || connection.schema, name: id.name });
    return hasBody(id) && source.wrapper.length > 0 ? `${name}(${id.args ?? ""})` : null;
  });
  const [row] = await connection.query<{ routines: CatalogRoutine[] }>(CATALOG, [wanted]);
  const found = new Map(row?.routines.map((routine) => [routine.index, routine]));
  const oids = [...found.values()].flatMap(({ returns, fields, args }) => [
    returns,
    ...[...args, ...(fields ?? [])].map(({ type }) => type),
  ]);
  const types = await readTypes(connection, oids);
  const proved = await readNonNull(connection, describe, routines, all);
  return routines.map(({ source }, index) => {
    const routine = found.get(index);
    return routine && signatureOf(source, routine, types, proved[index] as NonNull);
  });
}

function signatureOf(
  source: SourceObject,
  routine: CatalogRoutine,
  types: TypeCatalog,
  proved: NonNull,
): Signature | undefined {
  const shape = resultOf(source, routine, types);
  if (!shape) return undefined;
  const { params, args } = argumentsOf(source, routine, types);
  const columns = declareColumns(withProofs(shape, routine, proved), source.columns, false);
  const name = qualified(source);
  const list = columns.map((column) => identifier(column.name)).join(", ");
  const nullableRow = shape.result === "maybe";
  const statement = routine.procedure
    ? [`CALL ${name}(`, args, ")"]
    : shape.bare
      ? [`SELECT ${name}(`, args, `) AS ${identifier(source.name)}`]
      : nullableRow
        ? rowOrNothing(name, args, columns)
        : [`SELECT ${list} FROM ${name}(`, args, ")"];
  const doc = source.doc || routine.comment;
  return {
    group: "procs",
    wrapper: source.wrapper,
    ...(doc ? { doc } : {}),
    result: shape.result,
    ...(shape.result === "scalar" ? { certain: true } : {}),
    ...(nullableRow ? { nullableRow } : {}),
    params,
    columns,
    call: { routine: source.name, statements: [statement] },
  };
}

/** Where one column is proved for a composite, that may be the whole row, and says nothing of its fields. */
function withProofs(
  { result, columns }: { result: Signature["result"]; columns: SignatureColumn[] },
  { fields }: CatalogRoutine,
  proved: NonNull,
): SignatureColumn[] {
  if (proved.columns.length !== columns.length || (fields && columns.length === 1)) return columns;
  const needsRow = result === "scalar" || result === "one";
  return columns.map((column, at) => ({ ...column, nullable: !proved.columns[at] || (needsRow && !proved.value) }));
}

/**
 * Calls a function that returns one row, and gives no row where that is NULL. In `FROM`, the function would give a row
 * of NULLs. `OFFSET 0` keeps the server from calling it once for each column.
 */
function rowOrNothing(name: string, args: (string | Slot)[], columns: SignatureColumn[]): Part[] {
  const list = columns.map((column) => `(result).${identifier(column.name)}`).join(", ");
  return [`SELECT ${list} FROM (SELECT ${name}(`, args, ") AS result OFFSET 0) AS called WHERE num_nulls(result) = 0"];
}

/** `bare` says that the function gives a single value, and so is called in the select list. */
function resultOf(
  source: SourceObject,
  routine: CatalogRoutine,
  types: TypeCatalog,
): { result: Signature["result"]; columns: SignatureColumn[]; bare?: true } | undefined {
  const column = (name: string, oid: number) => ({ name, type: valueType(oid, types), nullable: true });
  const outputs = routine.args
    .filter(({ mode }) => "obt".includes(mode))
    .map(({ name, type }, at) => column(name ?? `column${at + 1}`, type));
  const pseudoType = types.pseudoType(routine.returns);
  const result = routine.set ? "many" : "maybe";
  if (routine.procedure) return { result: outputs.length > 0 ? "one" : "script", columns: outputs };
  if (routine.fields) return { result, columns: routine.fields.map(({ name, type }) => column(name, type)) };
  const named = routine.args.some(({ mode, name }) => "obt".includes(mode) && name);
  if (outputs.length > 1) return { result, columns: outputs };
  // A function with one OUT parameter returns that value, and no row that could be NULL.
  if (named) return { result: routine.set ? "many" : "one", columns: outputs };
  if (pseudoType === "void") return { result: "script", columns: [], bare: true };
  // Triggers and handlers cannot be called, and a bare `record` needs a column list that only its caller knows.
  if (pseudoType && !pseudoType.startsWith("any")) return undefined;
  return { result: routine.set ? "column" : "scalar", columns: [column(source.name, routine.returns)], bare: true };
}

function argumentsOf(source: SourceObject, routine: CatalogRoutine, types: TypeCatalog) {
  const passed = routine.args.filter(({ mode }) => "ibv".includes(mode) || (routine.procedure && mode === "o"));
  const byName = passed.every(({ name, mode }) => name !== null && mode !== "v");
  const params: SignatureParameter[] = [];
  const args = passed.map((arg): string | Slot => {
    const before = arg.mode === "v" ? "VARIADIC " : byName ? `${identifier(arg.name ?? "")} => ` : "";
    const type = valueType(arg.type, types);
    if (arg.mode === "o") return `${before}NULL::${type.sql}`;
    const name = arg.name ?? `p${params.length + 1}`;
    const line = source.params.find((param) => param.name === name);
    const given = line?.default ?? (byName ? null : arg.default);
    params.push({ name, type, nullable: line?.nullable ?? true, optional: given !== null || arg.default !== null });
    // The cast picks this routine among its overloads.
    return { param: name, before, after: `::${type.sql}`, ...(given === null ? {} : { fallback: `(${given})` }) };
  });
  return { params, args };
}

/** A call must cast a polymorphic argument to some type, and text can hold any value. */
function valueType(oid: number, types: TypeCatalog): ValueType {
  const pseudoType = types.pseudoType(oid);
  if (!pseudoType?.startsWith("any")) return types.type(oid);
  const text: ValueType = { kind: "string", sql: "text" };
  return /^any(compatible)?array$/.test(pseudoType) ? { kind: "array", sql: "text[]", element: text } : text;
}
