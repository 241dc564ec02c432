import { ANY, fits } from "../../compile/json-shape.js";
import type { Signature, SignatureParameter, SignatureType } from "../../compile/signature.js";
import { isView } from "../../source/object-kinds.js";
import type { Entry } from "../ledger/model.js";
import type { CompiledDdl } from "./compiled-ddl.js";
import type { Match } from "./match.js";

/** Whether the previous release's clients call the object, and will get what this release makes of it. */
export function isCalledByPlainName({ desired, entry }: Match): boolean {
  if (!entry?.version) return !entry?.rolling && !desired?.version;
  // A plain name that was held for clients from before rolling stops being that if rolling is switched off.
  return entry.id.name === entry.version.base && desired !== undefined && !desired.rolling && !desired.version;
}

/**
 * The reasons why a client that was generated for the signature would fail on `next`, or get what its types rule out.
 * With `widens`, a parameter may go from `integer` to `bigint`, or take another type of the same kind.
 */
export function breakagesOf(
  { id, signature: before }: Pick<Entry, "id" | "signature">,
  next: CompiledDdl | undefined,
  { widens = false } = {},
): string[] {
  // An inline block's wrapper carries its own SQL.
  if (!before || id.kind === "inline") return [];
  if (!next) return ["it is removed"];
  const after = next.signature;
  if (id.kind !== next.id.kind && !isView(id)) return [`it becomes a ${next.id.kind}`];
  const spell = ({ params }: Signature): string => `${params.map(spellParameter)}`;
  const isWider = (a: Signature, b: Signature): boolean =>
    spell(a) === spell({ ...b, params: b.params.map((param, at) => narrowed(param, a.params[at])) });
  const sameParameters =
    widens && after ? isWider(before, after) : (!after || spell(before) === spell(after)) && id.args === next.id.args;
  return [
    ...(sameParameters && (!after || takesSameFields(before, after)) ? [] : ["its parameters change"]),
    ...(after && !after.open ? columnBreakages(before, after) : []),
  ];
}

function columnBreakages(before: Signature, after: Signature): string[] {
  const pairs = [[before.columns, after.columns], ...(before.sets ?? []).map((set, at) => [set, after.sets?.[at]])];
  const breakages = pairs.flatMap(([old = [], columns = []]) =>
    old.flatMap(({ name, type, nullable }) => {
      const column = columns.find((each) => each.name === name);
      if (!column) return `column ${name} is removed`;
      if (spellType(column.type) !== spellType(type))
        return `column ${name} changes from ${type.sql} to ${column.type.sql}`;
      if (!holdsSameParts(type, column.type)) return `column ${name} no longer has the same keys or fields`;
      return column.nullable && !nullable ? `column ${name} can now be null` : [];
    }),
  );
  const readsFirst = before.result === "scalar" || before.result === "column";
  const moved = readsFirst && breakages.length === 0 && before.columns[0]?.name !== after.columns[0]?.name;
  return moved ? ["another column comes first"] : breakages;
}

/** A composite argument has to have every field of its type. Older ledgers do not list the fields. */
function takesSameFields(before: Signature, after: Signature): boolean {
  const spell = ({ element, fields }: SignatureType): string =>
    element ? spell(element) : (fields?.map(({ name, type }) => `${name} ${spell(type)}`).join() ?? "");
  const spellAll = ({ params }: Signature) =>
    params.flatMap((param) => param.fields ?? param).map(({ type }) => spell(type));
  const now = spellAll(after);
  return spellAll(before).every((fields, at) => fields === "" || fields === now[at]);
}

/** Whether a JSON document or a composite still has the parts that a client reads. It may have gained some. */
function holdsSameParts(before: SignatureType, after: SignatureType): boolean {
  if (before.element && after.element) return holdsSameParts(before.element, after.element);
  // A composite's fields are read by position.
  const keepsFields = (before.fields ?? []).every(({ name, type }, at) => {
    const field = after.fields?.[at];
    return field?.name === name && spellType(field.type) === spellType(type) && holdsSameParts(type, field.type);
  });
  return keepsFields && fits(before.shape ?? ANY, after.shape ?? ANY);
}

/** The parameter with the type that it had, if every value of that type still fits. */
function narrowed(param: SignatureParameter, old: SignatureParameter | undefined): SignatureParameter {
  return old?.type.kind === "integer" && param.type.kind === "bigint" ? { ...param, type: old.type } : param;
}

function spellParameter({ name, style, type, fields, keys }: SignatureParameter): string {
  return `${name} ${style} ${keys} ${spellType(type)} ${fields?.map((field) => spellType(field.type))}`;
}

/** A type as a client sees it, to which a wider string or another enum label makes no difference. */
function spellType({ kind, element }: SignatureType): string {
  return element ? `${spellType(element)}[]` : kind;
}
