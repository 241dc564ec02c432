import type { CatalogObject } from "../../dialects/catalog-object.js";

/** In the ledger's JSON, an object's properties stand under the key `traits`. */
export function toStoredJson(value: object): string {
  const renamed = (object: object): object =>
    Object.fromEntries(Object.entries(object).map(([key, each]) => [key === "properties" ? "traits" : key, each]));
  return JSON.stringify(value, (_, each) => (each?.properties ? renamed(each) : each));
}

/** `parsed` is an entry or a catalog object, fresh from `JSON.parse`, and is changed in place. */
export function fromStored<T extends Pick<CatalogObject, "properties">>(parsed: T & { traits?: T["properties"] }): T {
  return Object.assign(parsed, { properties: parsed.traits, traits: undefined });
}
