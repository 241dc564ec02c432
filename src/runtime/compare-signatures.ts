import type { Dialect } from "./adapters/adapter.js";
import { argumentsOf } from "./catalog.js";
import { keyOf } from "./names.js";
import type { ParamSpec, Spec, Type } from "./spec.js";

/** The parts of a signature in the ledger that a generated client depends on. */
export interface StoredSignature {
  result: string;
  certain?: true;
  open?: true;
  nullableRow?: true;
  params: (StoredValue & { optional: boolean; style?: string; fields?: StoredValue[] })[];
  columns: StoredValue[];
  sets?: StoredValue[][];
  call: Pick<Spec, "statements">;
}

interface StoredValue {
  name: string;
  type: StoredType;
  nullable: boolean;
}

interface StoredType {
  kind: string;
  values?: string[];
  element?: StoredType;
  fields?: StoredValue[];
}

export interface Differences {
  /** Differences that make the wrapper fail, or make its types wrong. */
  breaking: string[];
  harmless: string[];
}

/** How a deployed signature differs from the one that a wrapper was generated for. */
export function compare(spec: Spec, now: StoredSignature, dialect: Dialect): Differences {
  const found: Differences = { breaking: [], harmless: [] };
  if (spec.result === "one" && now.nullableRow) found.harmless.push("it gives a NULL row as a row of nulls");
  else if (spec.result !== now.result) found.breaking.push(`its result is now :${now.result}`);
  else if (spec.certain && !now.certain) found.breaking.push("its result may now be null");
  compareParams(spec.params ?? [], now.params, found);
  const order = (call: StoredSignature["call"]) =>
    argumentsOf(call).map((slot) => (typeof slot === "string" ? "" : `${slot.param}.${slot.field}`));
  if (dialect.passesByPosition && found.breaking.length === 0 && order(spec).join() !== order(now.call).join()) {
    found.breaking.push("its parameters are no longer the same ones in the same order");
  }
  compareColumns(spec.columns ?? [], now.columns, found);
  if ((spec.sets?.length ?? 0) !== (now.sets?.length ?? 0)) found.breaking.push("its result sets have changed");
  else for (const [at, set] of (spec.sets ?? []).entries()) compareColumns(set, now.sets?.[at] ?? [], found);
  return found;
}

function compareParams(
  expected: ParamSpec[],
  now: StoredSignature["params"],
  { breaking, harmless }: Differences,
): void {
  for (const param of expected) {
    const deployed = now.find(({ name }) => name === param.name);
    const label = `parameter "${param.name}"`;
    const fields = (param.fields ?? [param]).map((field, at) => [field, deployed?.fields?.[at] ?? deployed] as const);
    if (!deployed) breaking.push(`${label} is gone`);
    else if (deployed.style !== param.style || deployed.fields?.length !== param.fields?.length) {
      breaking.push(`${label} has another form`);
    } else if (fields.some(([field, other]) => other && !subsumes(typeOf(other.type), field.type))) {
      breaking.push(`${label} has another type`);
    } else if (fields.some(([field, other]) => field.nullable && !other?.nullable)) {
      breaking.push(`${label} no longer takes null`);
    } else if (param.optional && !deployed.optional) breaking.push(`${label} no longer has a default`);
  }
  for (const { name, optional } of now) {
    if (!expected.some((param) => param.name === name))
      (optional ? harmless : breaking).push(`there is a new parameter "${name}"`);
  }
}

function compareColumns(expected: NonNullable<Spec["columns"]>, now: StoredValue[], found: Differences): void {
  for (const { name, type, nullable } of expected) {
    const deployed = now.find((column) => column.name === name);
    if (!deployed) found.breaking.push(`column "${name}" is gone`);
    else if (!subsumes(type, typeOf(deployed.type))) found.breaking.push(`column "${name}" has another type`);
    else if (deployed.nullable && !nullable) found.breaking.push(`column "${name}" may now be null`);
  }
  for (const { name } of now) {
    if (!expected.some((column) => column.name === name)) found.harmless.push(`there is a new column "${name}"`);
  }
}

/** Whether every value of the inner type is also a value of the outer type. */
export function subsumes(outer: Type, inner: Type): boolean {
  if (typeof outer === "object" && "fields" in outer) {
    // A client has its own spelling of the names, and reads the fields by position.
    const spell = (name = "") => keyOf(name, { case: "camel" });
    const fields = typeof inner === "object" && "fields" in inner ? inner.fields : undefined;
    if (!fields) return inner === "string";
    return outer.fields.every(
      ({ name, type }, at) => spell(name) === spell(fields[at]?.name) && subsumes(type, fields[at]?.type ?? "unknown"),
    );
  }
  if (typeof inner === "string") return outer === inner || (outer === "bigint" && inner === "integer");
  if ("array" in inner) return typeof outer === "object" && "array" in outer && subsumes(outer.array, inner.array);
  if (typeof outer === "string") return outer === "string";
  return "enum" in outer && "enum" in inner && inner.enum.every((label) => outer.enum.includes(label));
}

/** A signature's type in the shorter form that a spec uses. */
export function typeOf({ kind, values = [], element, fields }: StoredType): Type {
  if (fields) return { fields: fields.map(({ name, type }) => ({ name, type: typeOf(type) })) };
  if (kind === "enum") return { enum: values };
  return kind === "array" ? { array: element ? typeOf(element) : "string" } : (kind as Type);
}
