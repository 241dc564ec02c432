import { type Dialect, type Query, typeOfValue, type Wire } from "./adapters/adapter.js";
import type { CheckedArgs } from "./arguments.js";
import { Refusal } from "./call-error.js";
import type { FieldSpec, ParamSpec, Part, Slot, Type } from "./spec.js";
import { jsonNull, rawText } from "./special-values.js";

export interface RenderStyle {
  dialect: Dialect;
  zone: string;
  unicode?: boolean;
  /** Whether to bind values. False writes them into the SQL as literals. */
  bind: boolean;
}

interface RenderState extends RenderStyle {
  given: CheckedArgs;
  values: Wire[];
  /**
   * The placeholder that each value already has. An expression that is repeated, as in `GROUP BY`, must match exactly.
   */
  placeholders?: Map<string, string>;
  /** An empty list has left the statement with nothing to do. */
  skipped: boolean;
  /**
   * The slot of each bound value. It becomes undefined once the SQL depends on the arguments, and so cannot be cached.
   */
  slots?: Slot[];
}

/**
 * Caches each statement's SQL for calls that give every argument. Drivers look up prepared statements by their text,
 * which is quicker with a string that they have seen.
 */
const templates = new WeakMap<Part[], { sql: string; slots: Slot[] }>();

/** Renders a statement with a call's arguments. Undefined if an empty list leaves it with nothing to do. */
export function render(parts: Part[], given: CheckedArgs, style: RenderStyle): Query | undefined {
  const template = style.bind && templates.get(parts);
  if (!template) return renderFully(parts, given, style);
  const values: Wire[] = [];
  for (const { param, field } of template.slots) {
    const argument = given.get(param);
    if (!argument) return renderFully(parts, given, style);
    values.push(wireOf(argument.value, argument.param, field, style));
  }
  return { sql: template.sql, values, unbound: () => renderFully(parts, given, { ...style, bind: false }) };
}

function renderFully(
  parts: Part[],
  given: CheckedArgs,
  { dialect, zone, unicode, bind }: RenderStyle,
): Query | undefined {
  const placeholders = bind && dialect.numbered && parts.length > 3 ? new Map() : undefined;
  const state: RenderState = {
    dialect,
    zone,
    unicode,
    bind,
    given,
    values: [],
    placeholders,
    skipped: false,
    slots: [],
  };
  let sql = "";
  for (const part of parts) {
    if (!Array.isArray(part)) sql += typeof part === "string" ? part : (renderSlot(part, state) ?? "");
    else {
      let separator = "";
      for (const item of part) {
        const text = typeof item === "string" ? item : renderSlot(item, state);
        if (text === undefined) continue;
        sql += separator + text;
        separator = ", ";
      }
    }
  }
  if (state.skipped) return undefined;
  if (bind && state.slots) templates.set(parts, { sql, slots: state.slots });
  if (!bind) return { sql };
  return {
    sql,
    values: state.values,
    unbound: () => renderFully(parts, given, { dialect, zone, unicode, bind: false }),
  };
}

/** Packs all the items of a batch into the one JSON argument that its routine takes. */
export function packBatch(items: CheckedArgs[], keys: Record<string, Slot>, style: RenderStyle): CheckedArgs {
  const slots = Object.entries(keys);
  const objects = items.map((given) => {
    const object: Record<string, unknown> = {};
    for (const [key, { param, field }] of slots) {
      const argument = given.get(param);
      if (argument) object[key] = style.dialect.item(wireOf(argument.value, argument.param, field, style));
    }
    return object;
  });
  return new Map([["*", { param: { name: "*", type: "string" }, value: JSON.stringify(objects) }]]);
}

function renderSlot(slot: Slot, state: RenderState): string | undefined {
  const argument = state.given.get(slot.param);
  const style = argument?.param.style;
  if (!argument || slot.expand || style === "raw" || style === "identifier") state.slots = undefined;
  const text = argument ? renderArgument(argument.value, argument.param, slot, state) : slot.fallback;
  return text === undefined ? undefined : (slot.before ?? "") + text + (slot.after ?? "");
}

function renderArgument(value: unknown, param: ParamSpec, slot: Slot, state: RenderState): string {
  // The line break ends any `--` comment at the end of the raw text.
  if (param.style === "raw") return `${rawText(value)}\n`;
  if (param.style === "identifier") return (value as string).split(".").map(state.dialect.identifier).join(".");
  if (slot.expand) return expand(value as unknown[], param, slot, state);
  const key = state.placeholders && `${slot.field ?? ""}:${slot.param}`;
  const known = key && state.placeholders?.get(key);
  if (known) return known;
  const type = slot.field !== undefined ? param.fields?.[slot.field]?.type : param.style ? "string" : param.type;
  const placeholder = bindOrQuote(
    wireOf(value, param, slot.field, state),
    resolveType(type ?? "unknown", value),
    state,
  );
  state.slots?.push(slot);
  // A parameter of unknown type gets a placeholder for each use, so that the server can type each use separately.
  if (key && type !== "unknown") state.placeholders?.set(key, placeholder);
  return placeholder;
}

/** Writes out a list, a tuple or a list of tuples, with a placeholder or a literal for each value. */
function expand(items: unknown[], param: ParamSpec, slot: Slot, state: RenderState): string {
  const one = (value: unknown, field: FieldSpec) => {
    const sql = bindOrQuote(encode(value, field, state), resolveType(field.type, value), state);
    return slot.castsJson && field.type === "json" ? `CAST(${sql} AS JSON)` : sql;
  };
  const tuple = (row: unknown) =>
    `(${(row as unknown[]).map((value, at) => one(value, param.fields?.[at] ?? param)).join(", ")})`;
  if (param.style === "tuple") return tuple(items);
  if (items.length > 0)
    return items.map((item) => (param.style === "list" ? one(item, param) : tuple(item))).join(", ");
  if (slot.empty === undefined)
    throw new Refusal("ARGUMENT", `argument "${param.name}" cannot be empty in this statement`);
  state.skipped ||= slot.empty === "";
  return slot.empty;
}

/** Encodes an argument, or one field of a tuple, as a single value for the driver. */
function wireOf(value: unknown, param: ParamSpec, field: number | undefined, style: RenderStyle): Wire {
  if (!param.style) return encode(value, param, style);
  const items = value as unknown[];
  if (field !== undefined) return encode(items[field], param.fields?.[field] ?? param, style);
  if (param.style === "list") return style.dialect.list(items.map((item) => encode(item, param, style)));
  const tuple = (row: unknown[]) =>
    row.map((item, at) => style.dialect.item(encode(item, param.fields?.[at] ?? param, style)));
  return JSON.stringify((items as unknown[][]).map(tuple));
}

function encode(value: unknown, { type, nullable }: FieldSpec, { dialect, zone }: RenderStyle): Wire {
  // The argument check lets null through to a parameter that is not nullable only if it is JSON's null.
  if (value === null) return nullable ? null : "null";
  return value === jsonNull ? "null" : dialect.encode(value, type, zone);
}

function resolveType(type: Type, value: unknown): Type {
  return type === "unknown" ? typeOfValue(value) : type;
}

function bindOrQuote(value: Wire, type: Type, state: RenderState): string {
  if (!state.bind) return state.dialect.literal(value, type, state.unicode);
  const count = state.values.push(value);
  return state.dialect.numbered ? `$${count}` : "?";
}

export function jsonText(value: unknown): string {
  try {
    return JSON.stringify(value) ?? "null";
  } catch (error) {
    throw new Refusal("ARGUMENT", `an argument cannot be written as JSON: ${(error as Error).message}`);
  }
}
