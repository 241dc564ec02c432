import { bracketItems, endOfPath } from "../../../compile/outline.js";
import { isName, isWord } from "../../../source/lexer.js";
import type { Sql } from "../../bodies/body.js";
import { lowerNameOf } from "../../bodies/doubts.js";
import type { MysqlConnection } from "../connection.js";
import { SIGNATURES } from "../describe/signatures.js";

/** How many parameters each routine of the database has, by its kind and its name in lower case. */
export type Arities = Map<string, number>;

const ROUTINES = `
  SELECT ROUTINE_TYPE AS kind, ROUTINE_NAME AS name, 0 AS count FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = DATABASE()
  UNION ALL
  SELECT ROUTINE_TYPE, SPECIFIC_NAME, MAX(ORDINAL_POSITION) FROM information_schema.PARAMETERS
  WHERE SPECIFIC_SCHEMA = DATABASE() GROUP BY ROUTINE_TYPE, SPECIFIC_NAME`;

export async function readArities(connection: MysqlConnection): Promise<Arities> {
  const arities: Arities = new Map();
  for (const { kind, name, count } of await connection.query<{ kind: string; name: string; count: number }>(ROUTINES)) {
    const key = `${kind} ${name}`.toLowerCase();
    arities.set(key, Math.max(arities.get(key) ?? 0, Number(count)));
  }
  return arities;
}

/** The index of the name in a `CALL` of a procedure in the project's own database. */
export function calleeOf({ tokens }: Sql, database: string): number | undefined {
  if (!isWord(tokens[0], "call")) return undefined;
  const last = endOfPath(tokens, 1);
  return last === 1 || lowerNameOf(tokens[1]) === database.toLowerCase() ? last : undefined;
}

/** Preparing a statement checks neither that a procedure exists nor the number of a routine's arguments. */
export function wrongCall(sql: Sql, arities: Arities, database: string) {
  const { tokens } = sql;
  const callee = calleeOf(sql, database);
  for (const [at, token] of tokens.entries()) {
    const hasList = tokens[at + 1]?.text === "(";
    if (at !== callee && !(hasList && isName(token))) continue;
    const [kind, name] = [at === callee ? "procedure" : "function", lowerNameOf(token)];
    const isOther = tokens[at - 1]?.text === "." || isWord(tokens[at - 1], "into", "call", "insert", "with", "as");
    // A built-in function wins over a stored one of its name.
    if (at !== callee && (isOther || SIGNATURES.has(name))) continue;
    const wanted = arities.get(`${kind} ${name}`);
    if (wanted === undefined && at === callee) return { at, message: `the procedure ${token.text} does not exist` };
    const given = hasList ? bracketItems(tokens, at + 1).items.filter((item) => item.length > 0).length : 0;
    if (wanted === undefined || given === wanted) continue;
    const message = `the ${kind} ${token.text} takes ${wanted} argument${wanted === 1 ? "" : "s"}, and is given ${given}`;
    return { at, message, mayHaveDefaults: given < wanted };
  }
  return undefined;
}
