import type { Call, Signature, SignatureColumn, SignatureParameter, SignatureValue } from "../compile/signature.js";
import { typeOf } from "../runtime/compare-signatures.js";
import type { ColumnSpec, FieldSpec, ParamSpec, Spec } from "../runtime/spec.js";

/** An object that has a wrapper. */
export interface WrappedObject {
  /** The object's name in the database. */
  name: string;
  /** "" for the project's own schema. */
  schema?: string;
  signature: Signature;
}

const CONVERSIONS = ["number", "bigint", "string", "boolean"] as const;

/** The part of an object's signature that the runtime needs, with empty fields left out to keep the client small. */
export function specOf({ name, schema, signature }: WrappedObject): Spec {
  const { variant, params, columns, inline } = signature;
  const call: Call = inline ?? signature.call;
  const hasInnerClauseOn = (clause: string) =>
    variant?.clauses.some((each) => each.parent === clause && variant.with.includes(each.name));
  return withoutBlanks({
    routine: call.routine,
    view: signature.group === "views" ? name : undefined,
    schema: schema || undefined,
    with: variant?.with,
    needs: variant?.with.filter((clause) => !hasInnerClauseOn(clause)),
    choices: variant?.choices,
    result: signature.result,
    certain: signature.certain,
    each: signature.each,
    params: params.map(paramSpec),
    columns: columns.map(columnSpec),
    open: signature.open,
    sets: signature.sets?.map((set) => set.map(columnSpec)),
    statements: call.statements,
    batch: call.batch,
    skip: call.skip,
  });
}

function fieldSpec({ name, type, nullable, places }: SignatureValue): FieldSpec {
  return { name, type: typeOf(type), ...(nullable ? { nullable } : {}), ...(places === undefined ? {} : { places }) };
}

function paramSpec(param: SignatureParameter): ParamSpec {
  const { optional, style, fields, keys, path, presenceOf, scalar } = param;
  return withoutBlanks({
    ...fieldSpec(param),
    optional: optional || undefined,
    style,
    fields: fields?.map(fieldSpec),
    keys,
    path,
    presenceOf,
    scalar,
  });
}

function columnSpec(column: SignatureColumn): ColumnSpec {
  // Only the MySQL family's types match. PostgreSQL's timestamps always arrive as text.
  const micro = /^(?:datetime|timestamp) ?\([4-6]\)$/i.test(column.type.sql) || undefined;
  return withoutBlanks({
    ...fieldSpec(column),
    as: CONVERSIONS.find((target) => target === column.declared),
    micro,
    key: column.key,
    group: column.group,
  });
}

function withoutBlanks<T extends object>(object: T): T {
  const isBlank = (value: unknown) => value === undefined || (Array.isArray(value) && value.length === 0);
  return Object.fromEntries(Object.entries(object).filter(([, value]) => !isBlank(value))) as T;
}
