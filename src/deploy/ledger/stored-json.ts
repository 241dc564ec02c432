import type { CatalogObject } from "../../dialects/catalog-object.js";

/** In the ledger's JSON, an object's properties stand under the key `traits`. */
export type Stored<T extends Pick<CatalogObject, "properties">> = Omit<T, "properties"> & { traits: T["properties"] };

export function toStoredJson(value: object): string {
  const renamed = (object: object): object =>
    Object.fromEntries(Object.entries(object).map(([key, each]) => [key === "properties" ? "traits" : key, each]));
  return JSON.stringify(value, (_, each) => (each?.properties ? renamed(each) : each));
}

export function fromStored<T extends Pick<CatalogObject, "properties">>({ traits, ...rest }: Stored<T>): T {
  return { ...rest, properties: traits } as unknown as T;
}
