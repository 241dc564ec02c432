import { isWord, type Token } from "../../../source/lexer.js";
import type { LockMode, TableWork } from "../../table-locks.js";
import { splitAtCommas } from "../../tokens.js";
import type { AlterMethod } from "./alter-method.js";

/** What one statement does to one table, which goes by the name that it has at that point. */
export interface Effect {
  table: string;
  lock: LockMode;
  work?: Omit<TableWork, "table">;
}

export const LOCKS = {
  row: { mode: "ROW", blocks: "writes to the same rows", strength: 0 },
  /** All DDL has a table to itself for a moment, once the transactions that use the table have ended. */
  metadata: { mode: "METADATA", blocks: "nothing", strength: 10 },
  unknown: { strength: 20 },
  shared: { mode: "SHARED", blocks: "writes", strength: 30 },
  exclusive: { mode: "EXCLUSIVE", blocks: "reads and writes", strength: 40 },
} satisfies Record<string, LockMode>;

const ONLINE_TOOL = "an online schema change tool, such as gh-ost or pt-online-schema-change";
const SAFER = {
  copy: `Add a new column with ALGORITHM=INSTANT and fill it in batches, or use ${ONLINE_TOOL}. With ALGORITHM=INSTANT or LOCK=NONE in a statement, the server refuses it rather than block.`,
  foreignKey:
    "Make sure that every row has its parent, then add the key after SET foreign_key_checks = 0, with ALGORITHM=INPLACE, LOCK=NONE.",
  asked:
    "The statement asks for this itself. Try ALGORITHM=INSTANT, or else ALGORITHM=INPLACE, LOCK=NONE: the server refuses what it cannot do that way.",
  other: `The server cannot do this with ALGORITHM=INSTANT or LOCK=NONE. Run it while the app can wait, or use ${ONLINE_TOOL}.`,
  hidden:
    "The server does not show how a routine alters a table. Put ALGORITHM=INSTANT or LOCK=NONE in its statement, and the server refuses it rather than block.",
  scan: "Change the rows in batches, by ranges of the primary key, in a migration marked transaction:false.",
};

export const FULL_SCAN: Effect["work"] = { rewrites: false, doing: "goes through all of", safer: SAFER.scan };
export const HIDDEN_REWRITE: Effect["work"] = { rewrites: true, doing: "rewrites", safer: SAFER.hidden };

/** `rebuilt` says whether InnoDB gave the table new storage, and is undefined where that cannot be read. */
export function effectOfAlter(
  table: string,
  clauses: Token[],
  { algorithm, lock }: AlterMethod,
  rebuilt: boolean | undefined,
): Effect {
  const has = (...words: string[]): boolean => clauses.some((token) => isWord(token, ...words));
  const mode = { NONE: LOCKS.metadata, SHARED: LOCKS.shared, EXCLUSIVE: LOCKS.exclusive }[lock];
  const isInPlaceRebuild = algorithm === "INPLACE" && !has("truncate") && (rebuilt ?? seemsToRebuild(clauses));
  const rewrites = algorithm === "COPY" || isInPlaceRebuild;
  const indexes =
    algorithm !== "INSTANT" && has("add", "create") && has("index", "key", "unique", "fulltext", "spatial");
  const strength = mode.strength + (rewrites ? 2 : Number(algorithm !== "INSTANT"));
  const effect = { table, lock: { ...mode, algorithm, strength } };
  if (!rewrites && !indexes) return effect;

  const isAsked = clauses.some(
    (token, at) =>
      isWord(token, "copy", "shared", "exclusive") && /^(=|algorithm|lock)$/i.test(clauses[at - 1]?.text ?? ""),
  );
  const isColumnCopy = algorithm === "COPY" && !has("partition", "partitioning", "check", "engine", "fulltext");
  const cause = (isAsked && "asked") || (has("references") && "foreignKey") || (isColumnCopy ? "copy" : "other");
  return { ...effect, work: { rewrites, doing: rewrites ? "rewrites" : "builds an index on", safer: SAFER[cause] } };
}

/** The manual's rule, for an account that may not see InnoDB's tables: in place, only these clauses leave the rows as they are. */
function seemsToRebuild(clauses: Token[]): boolean {
  const leavesRows =
    /^((add|drop) (constraint (\S+ )?)?(index|key|unique|foreign|spatial|check)|(add|drop) partition (?!partitions)|(create|rename|alter|algorithm|lock|comment|auto_increment)\b|drop index)/i;
  return splitAtCommas(clauses).some((clause) => !leavesRows.test(clause.map(({ text }) => text).join(" ")));
}

/** The method of a change to partitions, where the server takes no `ALGORITHM`. Moving rows among them blocks writes. */
export function partitioningMethod(clauses: Token[], rebuilt: boolean | undefined): AlterMethod {
  const text = clauses.map((token) => token.text).join(" ");
  const moves = rebuilt ?? /\b(reorganize|coalesce|rebuild|remove|partition by|partitions)\b/i.test(text);
  return moves && !/^truncate\b/i.test(text)
    ? { algorithm: "COPY", lock: "SHARED" }
    : { algorithm: "INPLACE", lock: "NONE" };
}
