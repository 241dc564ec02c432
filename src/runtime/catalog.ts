import { type Adapter, NO_SPEC, type Row, type Wire } from "./adapters/adapter.js";
import type { Spec, Type } from "./spec.js";

/** A routine, a view or one of the ledger's tables, as the catalog shows it to an account without special rights. */
export interface CatalogEntry {
  name: string;
  schema: string;
  /** The object can be named without its schema. */
  visible: boolean;
  isRoutine: boolean;
  /** The account may call it, or select from it. */
  usable: boolean;
  /** Undefined where the catalog does not list the object's columns. */
  columns?: { name: string; type?: Type }[];
  /** Whether the routine accepts the argument list that a wrapper sends. */
  takes(spec: Spec): boolean;
}

export async function select<T = Row>(adapter: Adapter, sql: string, values?: Wire[]): Promise<T[]> {
  return ((await adapter.send({ sql, values }, NO_SPEC, false)).sets[0]?.rows ?? []) as T[];
}

/** The argument list of the statement that calls a routine. A string in it is an OUT argument. */
export function argumentsOf({ statements }: Pick<Spec, "statements">) {
  const call = statements.find(([head]) => typeof head === "string" && head.endsWith("("));
  return call?.find((part) => Array.isArray(part)) ?? [];
}
