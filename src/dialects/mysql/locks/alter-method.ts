import { isWord, type Token } from "../../../source/lexer.js";
import type { ServerError } from "../connection.js";

/** A way to alter a table, in the words of the `ALGORITHM` and `LOCK` clauses. */
export interface AlterMethod {
  algorithm: "INSTANT" | "NOCOPY" | "INPLACE" | "COPY";
  lock: "NONE" | "SHARED" | "EXCLUSIVE";
}

/** In the order in which the server prefers them. Only MariaDB has NOCOPY, and from 11.2 a COPY that takes no lock. */
const METHODS: AlterMethod[] = [
  { algorithm: "INSTANT", lock: "NONE" },
  ...(["NOCOPY", "INPLACE", "COPY"] as const).flatMap((algorithm) =>
    (["NONE", "SHARED", "EXCLUSIVE"] as const).map((lock) => ({ algorithm, lock })),
  ),
];

/** The server cannot do it that way, and has done nothing. The last is MySQL's for running out of instant changes. */
const REFUSED = new Set([1845, 1846, 4092]);

/**
 * Runs an `ALTER TABLE`, `CREATE INDEX` or `DROP INDEX` by the best method that the server accepts, which is the one
 * that it would choose. No server tells that choice in any other way. Resolves to undefined if nothing was run, because
 * the statement takes no such clauses or fails. `afterTable` is the position of the token after the table's name.
 */
export async function runByBestMethod<T>(
  { sql, tokens, afterTable }: { sql: string; tokens: Token[]; afterTable: number },
  mariadb: boolean,
  send: (sql: string) => Promise<T>,
): Promise<{ method: AlterMethod; result: T } | undefined> {
  const [algorithm, lock] = [clauseIn(tokens, "algorithm"), clauseIn(tokens, "lock")];
  const [askedAlgorithm, askedLock] = [algorithm, lock].map((value) =>
    isWord(value, "default") ? undefined : value?.text.toUpperCase(),
  );
  const isAllowed = (method: AlterMethod): boolean => {
    if (method.algorithm === "NOCOPY" && !mariadb) return false;
    if (askedLock && method.lock !== askedLock) return false;
    if (!askedAlgorithm || method.algorithm === askedAlgorithm) return true;
    // MariaDB takes a stated algorithm, other than COPY, for the worst that it may use.
    const rank = (name: string): number => METHODS.findIndex((each) => each.algorithm === name);
    return mariadb && askedAlgorithm !== "COPY" && rank(method.algorithm) < rank(askedAlgorithm);
  };

  for (const method of METHODS.filter(isAllowed)) {
    // MySQL allows no other LOCK beside INSTANT.
    const lockValue = method.algorithm === "INSTANT" ? "DEFAULT" : method.lock;
    const missing = [!algorithm && `ALGORITHM=${method.algorithm}`, !lock && `LOCK=${lockValue}`].filter(Boolean);
    const isAlter = isWord(tokens[0], "alter");
    const at = (isAlter ? tokens[afterTable - 1] : tokens.at(-1))?.end ?? 0;
    const edits = [
      { start: at, end: at, text: missing.map((clause) => ` ${clause}${isAlter ? "," : ""}`).join("") },
      ...(algorithm ? [{ ...algorithm, text: method.algorithm }] : []),
      ...(lock ? [{ ...lock, text: lockValue }] : []),
    ].sort((a, b) => b.start - a.start);
    const edited = edits.reduce((whole, { start, end, text }) => whole.slice(0, start) + text + whole.slice(end), sql);
    try {
      return { method, result: await send(edited) };
    } catch (error) {
      if ((error as ServerError).fatal) throw error;
      if (!REFUSED.has((error as ServerError).errno ?? 0)) return undefined;
    }
  }
  return undefined;
}

/** The value of an `ALGORITHM` or `LOCK` clause. A column may have the first name, so the word's place counts. */
function clauseIn(tokens: Token[], name: "algorithm" | "lock"): Token | undefined {
  const values = ["default", "instant", "nocopy", "inplace", "copy", "none", "shared", "exclusive"];
  return tokens
    .flatMap((token, at) => {
      const value = tokens[tokens[at + 1]?.text === "=" ? at + 2 : at + 1];
      return value && isWord(token, name) && isWord(value, ...values) ? value : [];
    })
    .at(-1);
}
