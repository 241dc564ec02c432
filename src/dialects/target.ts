import type { Family } from "../source/model.js";

/** Where to connect. */
export interface Target {
  url?: string;
  /** The driver's own options, from a knexfile. */
  options?: Record<string, unknown>;
  /** A knexfile's `searchPath`. */
  searchPath?: string[];
  /** The embedded database's folder, or "" to keep it in memory. */
  embedded?: string;
}

export interface NamedTarget extends Target {
  family: Family;
  /** The database's name in messages. It holds no password. */
  label: string;
}
