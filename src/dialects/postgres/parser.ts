import { createRequire } from "node:module";

/** PostgreSQL's own parser. */
export async function loadPostgresParser(): Promise<typeof import("libpg-query")> {
  const parser: typeof import("libpg-query") = createRequire(import.meta.url)("libpg-query");
  await parser.loadModule();
  return parser;
}
