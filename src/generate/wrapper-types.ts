import type { Signature, SignatureColumn, SignatureParameter } from "../compile/signature.js";
import { groupBy } from "../runtime/group-by.js";
import { keyOf } from "../runtime/names.js";
import { type ClientSpec, takesArray } from "../runtime/spec.js";
import { specOf, type WrappedObject } from "./specs.js";
import {
  arrayOf,
  columnType,
  objectType,
  orNull,
  parameterType,
  propertyName,
  quoted,
  rowMembers,
  takesNull,
} from "./value-types.js";
import type { WrapperGroup } from "./wrappers.js";

/** Collects the named types of a module. */
export interface Declarations {
  client: ClientSpec;
  /** Declares an object type. Returns its name, which has a number added if `wanted` is taken by a different type. */
  declare(wanted: string, members: string[]): string;
}

/** A wrapper's TypeScript type. The argument and row types that it refers to are declared in `out`. */
export function wrapperType({ path, members }: WrapperGroup, out: Declarations): string {
  const stem = pascalCase(path.slice(1));
  if (!members[0]?.signature.variant) {
    return members.map(({ signature }) => overloadType(signature, stem, out)).join(" & ");
  }
  const byClauses = groupBy(members, ({ signature }) => JSON.stringify(signature.variant?.with));
  const combinations = [...byClauses.values()].map((alike) => combinationOf(alike, stem, out));
  const streams = members.every(({ signature }) => hasRows(signature));
  const [only] = combinations;
  if (only && combinations.length === 1) {
    return streams ? `RowsWrapper<${only.args}, ${union(only.items)}>` : `Wrapper<${only.args}, ${only.result}>`;
  }
  const lines = combinations.map(
    ({ on, needs, args, result }) => `\n  | { with: ${on}; needs: ${needs}; args: ${args}; result: ${result} }`,
  );
  return `${streams ? "ClauseRowsWrapper" : "ClauseWrapper"}<${lines.join("")}\n>`;
}

/** The types for one combination of optional clauses. Its members differ only in their listed identifiers. */
function combinationOf(members: WrappedObject[], stem: string, out: Declarations) {
  const spec = specOf(members[0] as WrappedObject);
  const name = spec.with ? `${stem}With${pascalCase(spec.with)}` : stem;
  const shapes = new Set(members.map(({ signature }) => argumentMembers(signature.params, out.client).join()));
  const choicesOf = (among: WrappedObject[]) =>
    (spec.choices ?? []).map(({ name: choice }, at) => {
      const values = among.map(({ signature }) => quoted(signature.variant?.choices[at]?.value ?? ""));
      return `${propertyName(keyOf(choice, out.client))}: ${union(values)};`;
    });
  const sets = shapes.size === 1 ? [members] : members.map((member) => [member]);
  const args = sets.map((among) => argsType((among[0] as WrappedObject).signature, choicesOf(among), name, out));
  const items = members.map(({ signature }) => (hasRows(signature) ? itemType(signature, name, out) : ""));
  return {
    on: union((spec.with ?? []).map(quoted)),
    needs: union((spec.needs ?? []).map(quoted)),
    args: union(args),
    items,
    result: union(members.map(({ signature }) => resultType(signature, name, out))),
  };
}

function overloadType(signature: Signature, stem: string, out: Declarations): string {
  const args = argsType(signature, [], stem, out);
  if (hasRows(signature)) return `RowsWrapper<${args}, ${itemType(signature, stem, out)}>`;
  return `Wrapper<${args}, ${resultType(signature, stem, out)}>`;
}

function argsType(signature: Signature, choices: string[], stem: string, out: Declarations): string {
  const { params } = signature;
  const declare = (name: string, members: string[]) =>
    out.declare(name, [...members.map((each) => `${each};`), ...choices]);
  const flat = argumentMembers(params, out.client);
  const forms = [flat.length + choices.length > 0 ? declare(`${stem}Args`, flat) : "NoArgs"];
  if (params.some(({ path }) => path)) forms.push(declare(`${stem}NestedArgs`, nestedMembers(params, out.client)));
  return takesArray(signature) ? `readonly ${arrayOf(union(forms))}` : union(forms);
}

function argumentMembers(params: SignatureParameter[], client: ClientSpec): string[] {
  return params.flatMap((param) => {
    if (param.presenceOf) return [];
    const type = orNull(parameterType(param, "in", client), takesNull(param));
    const key = propertyName(keyOf(param.name, client));
    return param.optional ? `${key}?: ${type} | undefined` : `${key}: ${type}`;
  });
}

/** The arguments with `:person.name` as a property of `person`. */
function nestedMembers(params: SignatureParameter[], client: ClientSpec): string[] {
  return [...groupBy(params, ({ name, path }) => path?.[0] ?? name)].flatMap(([name, own]) => {
    const inner = own.flatMap((param) =>
      param.path?.[1] ? { ...param, name: param.path[1], path: param.path.slice(1) } : [],
    );
    if (inner.length === 0) return argumentMembers(own, client);
    const mark = own.every(({ optional }) => optional) ? "?" : "";
    return `${propertyName(keyOf(name, client))}${mark}: ${objectType(nestedMembers(inner, client))}`;
  });
}

function hasRows({ result, each }: Signature): boolean {
  return !each && (result === "many" || result === "column");
}

function resultType(signature: Signature, stem: string, out: Declarations): string {
  if (signature.each) return arrayOf(resultType({ ...signature, each: undefined }, stem, out));
  const item = () => itemType(signature, stem, out);
  switch (signature.result) {
    case "many":
    case "column":
      return arrayOf(item());
    case "one":
      return item();
    case "maybe":
    case "first":
    case "scalar":
    case "insert": {
      const type = item();
      return orNull(type, !signature.certain && !type.endsWith("| null"));
    }
    case "exec":
    case "batch":
      return "number";
    case "script":
      return "void";
    case "sets":
      return setsType(signature, stem, out);
  }
}

/** The type of a row, or of its first column where the wrapper returns only that. */
function itemType({ result, columns: all, open }: Signature, stem: string, out: Declarations): string {
  const columns = rowMembers(all);
  const bare = result === "scalar" || result === "column" || (result === "insert" && (open || columns.length === 1));
  if (!bare) return rowType(columns, open === true, `${stem}Row`, out);
  const [first] = columns;
  return first && (!open || columns.length === 1) ? orNull(columnType(first, out.client), first.nullable) : "unknown";
}

function rowType(columns: SignatureColumn[], open: boolean, name: string, out: Declarations): string {
  if (columns.length === 0) return "Record<string, unknown>";
  return out.declare(name, [...columnMembers(columns, out.client), ...(open ? ["[column: string]: unknown;"] : [])]);
}

function columnMembers(columns: SignatureColumn[], client: ClientSpec): string[] {
  return columns.map(
    (column) => `${propertyName(keyOf(column.name, client))}: ${orNull(columnType(column, client), column.nullable)};`,
  );
}

/** The result of a written-out procedure. An OUT parameter named `rows` or `resultSets` takes that key's place. */
function setsType({ columns, sets = [], open }: Signature, stem: string, out: Declarations): string {
  const rows = sets.map((set) => arrayOf(rowType(set, false, `${stem}Row`, out)));
  const own = {
    rows: open ? union(rows) : rows.at(-1),
    resultSets: open ? arrayOf(union(rows)) : `[${rows.join(", ")}]`,
  };
  const free = Object.entries(own).filter(([key]) => !columns.some(({ name }) => keyOf(name, out.client) === key));
  return out.declare(`${stem}Result`, [
    ...columnMembers(columns, out.client),
    ...free.map(([key, type]) => `${key}: ${type};`),
  ]);
}

function union(types: string[]): string {
  return [...new Set(types)].join(" | ") || "never";
}

function pascalCase(parts: string[]): string {
  return parts
    .flatMap((part) => part.split(/[^A-Za-z\d]+/))
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1))
    .join("")
    .replace(/^(?=\d|$)/, "_");
}
