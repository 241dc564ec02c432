import { createRequire } from "node:module";
import { tuneEngineFor } from "../engine.js";

/** PostgreSQL's own parser. */
export async function loadPostgresParser(): Promise<typeof import("libpg-query")> {
  tuneEngineFor("parser");
  const parser: typeof import("libpg-query") = createRequire(import.meta.url)("libpg-query");
  await parser.loadModule();
  return parser;
}
