import type { Connection } from "mysql2";
import type { ServerError } from "./connection.js";

/** The results up to the first statement that failed, and its error. */
export interface ScriptResult<Row> {
  results: Row[][];
  error?: ServerError;
}

/**
 * MySQL stores the `;` after a body as part of it, unless the body is a plain `BEGIN ... END`. A dump of such a trigger
 * cannot be restored, so that statement has to be the last of its packet.
 */
export async function scriptInParts<Row>(client: Connection, statements: string[]): Promise<ScriptResult<Row>> {
  const results: Row[][] = [];
  for (let from = 0; from < statements.length; ) {
    const to = statements.findIndex((sql, index) => index >= from && takesInDelimiter(sql)) + 1 || statements.length;
    const part = await script<Row>(client, statements.slice(from, to));
    results.push(...part.results);
    if (part.error) return { results, error: part.error };
    from = to;
  }
  return { results };
}

function takesInDelimiter(sql: string): boolean {
  if (!/^\s*create\s+(definer\s*=.*?\s+)?(procedure|function|trigger|event)\b/is.test(sql.slice(0, 500))) return false;
  return /(:\s*)?\bbegin\b/i.exec(sql)?.[0].toLowerCase() !== "begin" || !/\bend$/i.test(sql.trimEnd());
}

/** Sends the statements as one query. */
export function script<Row>(client: Connection, statements: string[]): Promise<ScriptResult<Row>> {
  return new Promise((resolve, reject) => {
    const results: Row[][] = [];
    if (statements.length === 0) return resolve({ results });
    // Without a callback, the driver tells only the connection of its loss.
    const lost = (error: Error): void => reject(error);
    client.once("error", lost);
    const finish = (error?: ServerError): void => {
      client.off("error", lost);
      if (error?.fatal) reject(error);
      else resolve({ results, ...(error && { error }) });
    };
    // The line break keeps a closing `--` comment from swallowing the delimiter.
    const command = client.query(statements.join("\n;"));
    let hasRows = false;
    command.on("fields", (fields: unknown) => {
      hasRows = fields !== undefined;
      results.push([]);
    });
    command.on("result", (row) => hasRows && results.at(-1)?.push(row as Row));
    command.on("error", finish);
    command.on("end", () => finish());
  });
}
