import type { Family } from "../source/model.js";

/** The server family behind each name that a URL's scheme or a `dialect` option may give. */
export const FAMILIES: ReadonlyMap<string, Family> = new Map([
  ["postgres", "postgres"],
  ["postgresql", "postgres"],
  ["mysql", "mysql"],
  ["mariadb", "mysql"],
]);
