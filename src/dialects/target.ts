import type { Family } from "../source/model.js";
import type { Tls } from "./tls.js";

/** Where to connect. */
export interface Target {
  url?: string;
  /** The driver's own options, from a knexfile. */
  options?: Record<string, unknown>;
  /** A knexfile's `searchPath`. */
  searchPath?: string[];
  schemaOption?: SchemaOption;
  /** Undefined if no option speaks of TLS. */
  tls?: Tls;
  /** The embedded database's folder, or "" to keep it in memory. */
  embedded?: string;
  /** Server settings to start the embedded database with. */
  embeddedSettings?: Record<string, string>;
}

/** An option that names PostgreSQL schemas, such as `?schema=app`. */
export interface SchemaOption {
  key: string;
  path: string[];
  /** Another option that sets the search_path, and must agree. */
  rivalKey?: string;
}

export interface NamedTarget extends Target {
  family: Family;
  /** The database's name in messages. It holds no password. */
  label: string;
}
