import type { ValueKind, ValueType } from "../../compile/description.js";

/** What is known about an expression. */
export interface Value {
  nullable: boolean;
  type?: ValueType;
  /** The type is only a literal's, or a function's usual one. A column's type takes precedence over it. */
  weak?: boolean;
  /** The markers that should get whatever type this value turns out to need, as `?` does in `? + 1`. */
  markers?: number[];
  /** The markers whose value this is, unchanged. */
  bare?: number[];
  /**
   * The markers are only parts of a text, as in `CONCAT(:day, ' 23:59')`, so they stay text whatever it is compared
   * with.
   */
  builtText?: boolean;
  /** A row's items. */
  items?: Value[];
}

export const UNKNOWN: Value = { nullable: true };

/** One thing that a statement does with a parameter marker. */
export interface Use {
  /** The marker's index in its statement. */
  marker: number;
  /** A "count" is a place that takes only a whole number or a variable, such as `LIMIT`. */
  role: "compared" | "written" | "operand" | "count" | "tested" | "selected";
  type?: ValueType;
  weak?: boolean;
  /** The marker itself is used, and not an expression over it. */
  direct: boolean;
  /** NULL is a meaningful value in that place. */
  nullable?: boolean;
}

const PLAIN_KINDS: Partial<Record<ValueKind, ValueKind>> = { enum: "string", json: "string", boolean: "integer" };

function asText(type: ValueType | undefined): ValueType | undefined {
  if (type?.kind === "enum") return { kind: "string", sql: type.sql };
  return type?.kind === "string" || type?.kind === "binary" ? type : undefined;
}

/** Collects the uses of a statement's markers as its expressions are evaluated. */
export class Uses {
  readonly all: Use[] = [];

  /** Records a use for each marker in `value`. `other` is what it is compared with, written to or passed as. */
  note(value: Value, role: Use["role"], other: Partial<Value> = {}): void {
    if (!value.markers && !value.bare) return;
    const { weak, nullable } = other;
    const type = value.builtText ? asText(other.type) : other.type;
    for (const marker of new Set([...(value.markers ?? []), ...(value.bare ?? [])])) {
      const direct = value.bare?.includes(marker) ?? false;
      const typed = value.markers?.includes(marker) ? { type, weak } : {};
      this.all.push({ marker, role, direct, ...typed, nullable: direct && nullable });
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

  /** A value that may be any one of these, as the result of `CASE` or `UNION` is. */
  either(values: Value[]): Value {
    const typed = values.filter(({ type }) => type);
    const best = typed.find(({ weak }) => !weak) ?? typed[0];
    let type = best?.type;
    // An enum, JSON or boolean value keeps its kind only if all the others have it too. NULL and untyped markers fit
    // any.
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
      markers: values.flatMap(({ markers }) => markers ?? []),
      bare: values.flatMap(({ bare }) => bare ?? []),
    };
  }
}
