import type { ValueKind, ValueType } from "../../compile/description.js";

/** What is known about an expression. */
export interface Value {
  nullable: boolean;
  type?: ValueType;
  /** The type is only that of a literal, or the usual one for a function. A column's type outranks it. */
  weak?: boolean;
  /** The holes that should have whatever type this value turns out to need. */
  holes?: number[];
  /** The holes that this value simply is. */
  bare?: number[];
  /** The holes are only parts of a text, as in `CONCAT(:day, ' 23:59')`, so they stay text whatever it meets. */
  builtText?: boolean;
  /** A row's items. */
  items?: Value[];
}

export const UNKNOWN: Value = { nullable: true };

/** One thing that a statement does with a hole. */
export interface Use {
  hole: number;
  /** A "count" is a place that takes only a whole number or a variable, such as `LIMIT`. */
  role: "compared" | "written" | "operand" | "count" | "tested" | "selected";
  type?: ValueType;
  weak?: boolean;
  /** The hole itself is there, and not an expression over it. */
  direct: boolean;
  /** NULL has a meaning there. */
  nullable?: boolean;
}

const PLAIN_KINDS: Partial<Record<ValueKind, ValueKind>> = { enum: "string", json: "string", boolean: "integer" };

function asText(type: ValueType | undefined): ValueType | undefined {
  if (type?.kind === "enum") return { kind: "string", sql: type.sql };
  return type?.kind === "string" || type?.kind === "binary" ? type : undefined;
}

export class Uses {
  readonly all: Use[] = [];

  note(value: Value, role: Use["role"], other: Partial<Value> = {}): void {
    if (!value.holes && !value.bare) return;
    const { weak, nullable } = other;
    const type = value.builtText ? asText(other.type) : other.type;
    for (const hole of new Set([...(value.holes ?? []), ...(value.bare ?? [])])) {
      const direct = value.bare?.includes(hole) ?? false;
      const typed = value.holes?.includes(hole) ? { type, weak } : {};
      this.all.push({ hole, role, direct, ...typed, nullable: direct && nullable });
    }
  }

  compare(a: Value, b: Value, nullSafe = false): void {
    if (a.items && b.items) {
      for (const [at, item] of a.items.entries()) this.compare(item, b.items[at] ?? UNKNOWN, nullSafe);
      return;
    }
    this.note(a, "compared", { type: b.type, weak: b.weak, nullable: nullSafe && b.nullable });
    this.note(b, "compared", { type: a.type, weak: a.weak, nullable: nullSafe && a.nullable });
  }

  /** The value that is any one of these, as in `CASE` or `UNION`. */
  either(values: Value[]): Value {
    const typed = values.filter(({ type }) => type);
    const best = typed.find(({ weak }) => !weak) ?? typed[0];
    let type = best?.type;
    // An enum, a document or a flag stays one only beside its like. NULL and a hole with no type yet fit any.
    const differs = (other: Value) =>
      other.type ? other.type.kind !== type?.kind || String(other.type.values) !== String(type.values) : !other.weak;
    const plain = type && PLAIN_KINDS[type.kind];
    if (type && plain && values.some(differs)) type = { kind: plain, sql: type.sql };
    for (const value of values) if (type) this.note(value, "operand", { type, weak: best?.weak });
    return {
      nullable: values.some(({ nullable }) => nullable),
      type,
      weak: best?.weak,
      builtText: values.some(({ builtText }) => builtText),
      holes: values.flatMap(({ holes }) => holes ?? []),
      bare: values.flatMap(({ bare }) => bare ?? []),
    };
  }
}
