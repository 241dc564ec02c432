import type { Surroundings } from "../../../compile/description.js";
import type { Span } from "../../../compile/span.js";
import { nameMaker } from "../../../compile/sql-text.js";
import { parameterAt } from "../../../compile/typed-block.js";
import { variablesAt } from "../../../compile/variables.js";
import type { Body } from "./body.js";
import { carrierOf, type JsonColumn, selectFromJson } from "./json-table.js";

/** The column for a list's item, or for each field of a list of tuples, with the surroundings of its values. */
export function listColumns({ block, variables }: Body, span: Span): (JsonColumn & { surroundings?: Surroundings })[] {
  const makeName = nameMaker(block.source.mentions, new Set(variables.map(({ name }) => name)));
  const { fields, type } = parameterAt(block, span);
  const columns = fields?.map(({ name, type }, at) => ({ name: makeName(`j_${name}`), type, path: `$[${at}]` })) ?? [
    { name: makeName("j_item"), type, path: "$" },
  ];
  return columns.map((column, at) => ({ ...column, surroundings: block.surroundings?.get(span.placeholder)?.[at] }));
}

/** A `SELECT` of the columns from the JSON argument of the span's list. */
export function selectFromList(body: Body, span: Span, columns: JsonColumn[], indent: string): string {
  const alias = nameMaker(body.block.source.mentions)("items");
  return selectFromJson(body.types, columns, alias, indent).join(variablesAt(body.variables, span)[0]?.name);
}

/** The `SELECT` that stands for the items of a list or tuples. */
export function listSql(body: Body, span: Span, indent: string): string {
  const columns = listColumns(body, span).map((column) => ({
    ...column,
    select: (value: string) => body.types.adapt(value, carrierOf(column.type), column.surroundings),
  }));
  return selectFromList(body, span, columns, indent);
}
