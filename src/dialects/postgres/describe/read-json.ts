import type { FuncCall, JsonKeyValue, JsonOutput, JsonValueExpr, Node } from "libpg-query";

/**
 * One of the standard's JSON constructors, which the server has from version 16, as the call of PostgreSQL's own function
 * that gives the same values or more. Undefined for any other node, and for a constructor that has no such function.
 */
export function asJsonCall(node: Node): FuncCall | undefined {
  if ("JsonObjectConstructor" in node) {
    const { exprs = [], output, absent_on_null } = node.JsonObjectConstructor;
    const args = exprs.flatMap((pair) => pairOf("JsonKeyValue" in pair ? pair.JsonKeyValue : undefined));
    return absent_on_null ? undefined : callOf("json_build_object", args, output);
  }
  if ("JsonArrayConstructor" in node) {
    const { exprs = [], output } = node.JsonArrayConstructor;
    const args = exprs.map((item) => plainValue("JsonValueExpr" in item ? item.JsonValueExpr : undefined));
    return callOf("json_build_array", args, output);
  }
  const [name, args, aggregate] =
    "JsonArrayAgg" in node
      ? ["json_agg", [plainValue(node.JsonArrayAgg.arg)], node.JsonArrayAgg.constructor]
      : "JsonObjectAgg" in node
        ? ["json_object_agg", pairOf(node.JsonObjectAgg.arg), node.JsonObjectAgg.constructor]
        : [];
  if (!name || !args || !aggregate) return undefined;
  const { output, agg_filter, agg_order, over } = aggregate;
  const call = callOf(name, args, output);
  return call && { ...call, agg_filter, agg_order, over };
}

function callOf(name: string, args: (Node | undefined)[], output: JsonOutput | undefined): FuncCall | undefined {
  const type = output?.typeName?.names?.at(-1);
  const givesJson = !type || ("String" in type && /^jsonb?$/.test(type.String.sval ?? ""));
  return givesJson && args.every((arg) => arg !== undefined)
    ? { funcname: [{ String: { sval: name } }], args }
    : undefined;
}

function pairOf(pair: JsonKeyValue | undefined): (Node | undefined)[] {
  return [pair?.key, plainValue(pair?.value)];
}

/** Undefined for a value with `FORMAT JSON`, whose text is parsed. */
function plainValue(value: JsonValueExpr | undefined): Node | undefined {
  return value?.format?.format_type === "JS_FORMAT_JSON" ? undefined : value?.raw_expr;
}
