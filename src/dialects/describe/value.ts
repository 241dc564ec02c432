import type { ValueKind, ValueType } from "../../compile/description.js";
import type { JsonForm } from "./json.js";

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
  /** For a subquery: whether its column is nullable in the rows that it does return. */
  nullableInRows?: boolean;
  /** A row's items. */
  items?: Value[];
  /** The markers whose own type and digits show in this value, as those of `?` do in `price * ?`. */
  carries?: number[];
  /** The value is one of its markers or NULL, so nothing in it suggests a type. */
  onlyMarkers?: boolean;
  /** The value is text from columns of several collations, and the server chooses among them. */
  mixesCollations?: boolean;
  /** Text that is combined with this value, and is not valid for its type, becomes NULL. */
  nullsInvalid?: boolean;
  /** The value may be NULL in a result although a condition on it held, so conditions prove nothing about it. */
  unprovable?: boolean;
  /** The marker stands for the items of a list, of which there may be none. */
  list?: boolean;
  /** The value is an array that holds no NULL. */
  nonNullItems?: boolean;
  /** Absent where it is not known what the value is in JSON. */
  json?: JsonForm;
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
  mixesCollations?: boolean;
}

/** Where the value of a marker ends up, by itself or as part of an expression that carries it. */
export interface Destination {
  marker: number;
  /** "json" is a value in a JSON document. "sorted" is a key of `ORDER BY`, or an argument of `GREATEST` and the like. */
  place: "compared" | "written" | "argument" | "factor" | "json" | "sorted" | "result";
  /** The type of what it is compared with, written to or passed as. */
  type?: ValueType;
  /** The marker itself is compared with a value that no marker has a part in. */
  direct?: boolean;
  /** Only markers take part there. */
  onlyMarkers?: boolean;
}

/** Whether the values hold text of more than one collation, literals and markers aside. */
export function mixesCollations(values: Value[]): boolean {
  const collations = values.flatMap(({ type, weak }) =>
    weak ? [] : (/ collate (\w+)$/i.exec(type?.sql ?? "")?.[1] ?? []),
  );
  return new Set(collations).size > 1 || values.some((value) => value.mixesCollations);
}

const PLAIN_KINDS: Partial<Record<ValueKind, ValueKind>> = { enum: "string", json: "string", boolean: "integer" };

function asText(type: ValueType | undefined): ValueType | undefined {
  if (type?.kind === "enum") return { kind: "string", sql: type.sql };
  return type?.kind === "string" || type?.kind === "binary" ? type : undefined;
}

/** Collects the uses of a statement's markers as its expressions are evaluated. */
export class Uses {
  readonly all: Use[] = [];
  readonly destinations: Destination[] = [];

  /** `eitherJson` is the dialect's rule for the JSON form of a value that may be any one of several. */
  constructor(private readonly eitherJson: (values: Value[]) => JsonForm | undefined) {}

  /** Records a destination for each marker that `value` carries. */
  reach(value: Value, place: Destination["place"], type?: ValueType): void {
    for (const item of value.items ?? []) this.reach(item, place);
    for (const marker of value.carries ?? [])
      this.destinations.push({ marker, place, type, onlyMarkers: value.onlyMarkers });
  }

  /** Records a use for each marker in `value`. `other` is what it is compared with, written to or passed as. */
  note(value: Value, role: Use["role"], other: Partial<Value> = {}): void {
    if (!value.markers && !value.bare) return;
    const { weak, nullable, mixesCollations } = other;
    const type = value.builtText ? asText(other.type) : other.type;
    const [markers, bare] = [new Set(value.markers), new Set(value.bare)];
    for (const marker of new Set([...markers, ...bare])) {
      const direct = bare.has(marker);
      const typed = markers.has(marker) ? { type, weak, mixesCollations } : {};
      this.all.push({ marker, role, direct, ...typed, nullable: direct && nullable });
    }
  }

  compare(a: Value, b: Value, nullSafe = false): void {
    if (a.items && b.items) {
      for (const [at, item] of a.items.entries()) this.compare(item, b.items[at] ?? UNKNOWN, nullSafe);
      return;
    }
    for (const [own, other] of [
      [a, b],
      [b, a],
    ] as const) {
      this.note(own, "compared", { ...other, nullable: nullSafe && other.nullable });
      const [onlyMarkers, direct] = [own.onlyMarkers && other.onlyMarkers, own.onlyMarkers && !other.carries?.length];
      for (const marker of own.carries ?? []) {
        this.destinations.push({ marker, place: "compared", type: other.type, onlyMarkers, direct });
      }
    }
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
    const mixes = mixesCollations(values);
    for (const value of values)
      if (type) this.note(value, "operand", { type, weak: best?.weak, mixesCollations: mixes });
    const nullsInvalid = values.some((value) => value.nullsInvalid);
    return {
      nullsInvalid,
      json: this.eitherJson(values),
      carries: values.flatMap(({ carries }) => carries ?? []),
      onlyMarkers: values.every(({ onlyMarkers }) => onlyMarkers),
      mixesCollations: mixes,
      nonNullItems: values.every(({ nonNullItems }) => nonNullItems),
      nullable: values.some((value) => value.nullable || (nullsInvalid && !value.nullsInvalid)),
      type,
      weak: best?.weak,
      builtText: values.some(({ builtText }) => builtText),
      markers: values.flatMap(({ markers }) => markers ?? []),
      bare: values.flatMap(({ bare }) => bare ?? []),
    };
  }
}
