import type { Signature, SignatureParameter, SignatureType } from "../../compile/signature.js";
import { isView } from "../../source/object-kinds.js";
import type { Entry } from "../ledger/model.js";
import type { CompiledDdl } from "./compiled-ddl.js";

/** The reasons why a client that was generated for the entry would fail on `next`, or get what its types rule out. */
export function breakagesOf({ id, signature: before }: Entry, next: CompiledDdl | undefined): string[] {
  // An inline block's wrapper carries its own SQL.
  if (!before || id.kind === "inline") return [];
  if (!next) return ["it is removed"];
  const after = next.signature;
  if (id.kind !== next.id.kind && !isView(id)) return [`it becomes a ${next.id.kind}`];
  const sameParameters = !after || `${before.params.map(spellParameter)}` === `${after.params.map(spellParameter)}`;
  return [
    ...(sameParameters && id.args === next.id.args ? [] : ["its parameters change"]),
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
      return column.nullable && !nullable ? `column ${name} can now be null` : [];
    }),
  );
  const readsFirst = before.result === "scalar" || before.result === "column";
  const moved = readsFirst && breakages.length === 0 && before.columns[0]?.name !== after.columns[0]?.name;
  return moved ? ["another column comes first"] : breakages;
}

function spellParameter({ name, style, type, fields }: SignatureParameter): string {
  return `${name} ${style} ${spellType(type)} ${fields?.map((field) => spellType(field.type))}`;
}

/** A type as a client sees it, to which a wider string or another enum label makes no difference. */
function spellType({ kind, element }: SignatureType): string {
  return element ? `${spellType(element)}[]` : kind;
}
