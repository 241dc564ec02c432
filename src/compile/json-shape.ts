/** What a JSON value that a query builds can be. Where nothing is known, it is "any". */
export type JsonShape =
  | { is: "any" | "null" | "number" | "boolean" }
  /** `labels` are an enum's. */
  | { is: "string"; labels?: string[] }
  /** A "record" is an object whose keys are not known. */
  | { is: "array" | "record"; of: JsonShape }
  | { is: "object"; members: JsonMember[] }
  | { is: "either"; options: JsonShape[] };

export interface JsonMember {
  key: string;
  shape: JsonShape;
  /** The key may be missing. */
  optional?: true;
}

export const ANY: JsonShape = { is: "any" };
export const JSON_NULL: JsonShape = { is: "null" };
export const STRING: JsonShape = { is: "string" };
export const NUMBER: JsonShape = { is: "number" };
export const TRUTH: JsonShape = { is: "boolean" };

export function optionsOf(shape: JsonShape): JsonShape[] {
  return shape.is === "either" ? shape.options : [shape];
}

/** A value that has any one of the shapes. With none, there is no such value, as for the items of `[]`. */
export function oneOf(shapes: JsonShape[]): JsonShape {
  const all = [...new Map(shapes.flatMap(optionsOf).map((shape) => [JSON.stringify(shape), shape])).values()];
  if (all.some(({ is }) => is === "any")) return ANY;
  // An object stays beside one with fewer keys, which would hide the others.
  const covers = (outer: JsonShape, inner: JsonShape) =>
    outer !== inner && inner.is !== "object" && fits(outer, inner, true) && !fits(inner, outer, true);
  const kept = all.filter((shape) => !all.some((other) => covers(other, shape)));
  const options = kept.sort((a, b) => Number(a.is === "null") - Number(b.is === "null"));
  return options.length === 1 ? (options[0] as JsonShape) : { is: "either", options };
}

/** An object of these members. Of two with one key, the later one wins. */
export function objectOf(members: JsonMember[]): JsonShape {
  return { is: "object", members: [...new Map(members.map((member) => [member.key, member])).values()] };
}

/** The shape of a parsed JSON text. */
export function shapeOfValue(value: unknown): JsonShape {
  if (value === null) return JSON_NULL;
  if (Array.isArray(value)) return { is: "array", of: oneOf(value.map(shapeOfValue)) };
  if (typeof value !== "object") return { is: typeof value as "string" | "number" | "boolean" };
  return objectOf(Object.entries(value).map(([key, each]) => ({ key, shape: shapeOfValue(each) })));
}

/**
 * Whether code that was written for `outer` can read every value of `inner`. An object may have more keys, and unless
 * `exactLabels`, an enum more labels.
 */
export function fits(outer: JsonShape, inner: JsonShape, exactLabels = false): boolean {
  const within = (a: JsonShape, b: JsonShape) => fits(a, b, exactLabels);
  if (outer.is === "any") return true;
  if (inner.is === "either") return inner.options.every((option) => within(outer, option));
  switch (outer.is) {
    case "either":
      return outer.options.some((option) => within(option, inner));
    case "string":
      if (inner.is !== "string") return false;
      return !exactLabels || !outer.labels || (inner.labels?.every((label) => outer.labels?.includes(label)) ?? false);
    case "array":
    case "record":
      if (outer.is === "record" && inner.is === "object")
        return inner.members.every(({ shape }) => within(outer.of, shape));
      return inner.is === outer.is && within(outer.of, inner.of);
    case "object":
      return (
        inner.is === "object" &&
        outer.members.every(({ key, shape, optional }) => {
          const member = inner.members.find((each) => each.key === key);
          return member ? within(shape, member.shape) && (optional || !member.optional) : optional;
        })
      );
    default:
      return inner.is === outer.is;
  }
}

/** The same text for shapes that differ only in the order of their keys and in an enum's labels. Fingerprints hash it. */
export function spellShape(shape: JsonShape): string {
  if (shape.is === "either") return `(${[...new Set(shape.options.map(spellShape))].sort().join("|")})`;
  if (shape.is !== "object") return "of" in shape ? `${shape.is}<${spellShape(shape.of)}>` : shape.is;
  const members = shape.members.map(
    (each) => `${JSON.stringify(each.key)}${each.optional ? "?" : ""}:${spellShape(each.shape)}`,
  );
  return `{${members.sort().join()}}`;
}
