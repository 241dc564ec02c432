import { codeTokens, isWord } from "../../../source/lexer.js";
import type { ObjectWrite } from "../../ddl.js";
import { indexOfWord } from "../../tokens.js";
import type { OpenConnection } from "../connect.js";
import { endOfTriggerHead, splice } from "../create-head.js";
import { quote } from "../names.js";
import { governedBy, type MysqlKind } from "./kind.js";

/** Triggers that have the same `fires` run in the order of these rows. */
const FIRING_ORDER = `
  SELECT TRIGGER_NAME AS name, EVENT_OBJECT_TABLE AS \`table\`,
    CONCAT_WS(' ', EVENT_OBJECT_TABLE, LOWER(ACTION_TIMING), LOWER(EVENT_MANIPULATION)) AS fires
  FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = DATABASE() ORDER BY ACTION_ORDER`;

export const trigger: MysqlKind = {
  listQuery: FIRING_ORDER,
  listed: (rows) =>
    rows.map(({ name, table, fires }, at) => ({
      name: String(name),
      table: String(table),
      precedes: rows.slice(at + 1).find((next) => next.fires === fires)?.name ?? undefined,
    })),
  definitionColumn: "SQL Original Statement",
  caseSensitive: true,
  privileges: governedBy("TRIGGER"),
  restrictedByBinlog: true,
  beforeWrites: withFiringOrder,
  // A trigger that is created again would otherwise move to the end of its table's firing order.
  adaptCreate: (create, write) => withPlace(create, "PRECEDES", successorOf(write)),
  guardGap: (statements, { id }) => [`LOCK TABLES ${quote(id.table ?? "")} WRITE`, ...statements, "UNLOCK TABLES"],
  // The table is still locked, so the old trigger is back before any write can miss it.
  fallbacks: (failed, { definition = "", settings, properties, precedes: next }) =>
    Array.from(new Set([failed.precedes ?? next, undefined]), (precedes) => {
      return { ...failed, create: { ...failed.create, text: definition }, settings, keep: properties, precedes };
    }),
  inScratch: (create) => create.replace(/(\beach\s+row)\s+(follows|precedes)\s+(`[^`]*`|\S+)/i, "$1"),
  pulled: (create, { id }, catalog) =>
    withPlace(create, "FOLLOWS", catalog.find(({ precedes }) => precedes === id.name)?.id.name),
};

/** Sets `precedes` on each trigger, going by the triggers that will exist when its turn comes. */
async function withFiringOrder(connection: OpenConnection, writes: ObjectWrite[]): Promise<ObjectWrite[]> {
  if (!writes.some(({ id, replaces, precedes }) => id.kind === "trigger" && (replaces || precedes))) return writes;
  const order = await connection.query<{ name: string; fires: string }>(FIRING_ORDER);
  return writes.map((write) => {
    const { id, create } = write;
    if (id.kind !== "trigger") return write;
    const fires = `${id.table} ${timingOf(create.text)}`;
    const at = order.findIndex(({ name }) => name === id.name);
    const next =
      order[at]?.fires === fires
        ? order.slice(at + 1).find((other) => other.fires === fires)
        : order.find((other) => other.fires === fires && other.name === write.precedes);
    if (at >= 0) order.splice(at, 1);
    order.splice(next ? order.indexOf(next) : order.length, 0, { name: id.name, fires });
    return { ...write, precedes: next?.name };
  });
}

/** The trigger that is to fire next. Where the write does not say, it is the one after the trigger that it replaces. */
function successorOf(write: ObjectWrite): string | undefined {
  const { replaces, create } = write;
  if ("precedes" in write || replaces?.precedes === undefined) return write.precedes;
  return timingOf(create.text) === timingOf(replaces.definition ?? "") ? replaces.precedes : undefined;
}

/** Adds a `FOLLOWS` or `PRECEDES` clause, unless the statement has one. */
function withPlace(create: string, clause: "FOLLOWS" | "PRECEDES", other: string | undefined): string {
  if (other === undefined) return create;
  const tokens = codeTokens(create, "mysql");
  const row = endOfTriggerHead(tokens);
  const end = tokens[row]?.end;
  if (end === undefined || isWord(tokens[row + 1], "follows", "precedes")) return create;
  return splice(create, { start: end, end }, ` ${clause} ${quote(other)}`);
}

/** Such as "before insert". */
function timingOf(create: string): string {
  const tokens = codeTokens(create, "mysql");
  const at = indexOfWord(tokens, "before", "after");
  return `${tokens[at]?.text} ${tokens[at + 1]?.text}`.toLowerCase();
}
