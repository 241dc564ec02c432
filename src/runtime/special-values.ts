// The symbols are registered, because an app may load both the ESM and the CommonJS runtime. JSON input cannot forge a
// symbol.
const RAW: unique symbol = Symbol.for("sqldeploy.raw");

/** JSON's `null`, for a parameter where `null` would mean SQL's NULL. */
export const jsonNull: unique symbol = Symbol.for("sqldeploy.jsonNull");
export type JsonNull = typeof jsonNull;

export interface Raw {
  readonly [RAW]: string;
}

/** Marks text as SQL, for a `:raw:` parameter. It is sent as it is, so it must never hold a user's input. */
export function raw(sql: string): Raw {
  if (typeof sql !== "string") throw new TypeError("raw() takes a string");
  return Object.freeze({ [RAW]: sql });
}

export function rawText(value: unknown): string | undefined {
  return (value as Partial<Raw> | null | undefined)?.[RAW];
}
