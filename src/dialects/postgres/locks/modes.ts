import type { Blocks, LockMode } from "../../table-locks.js";

/** The locks on a table that take more than reading it does, weakest first, each with what it keeps an app from doing. */
const MODES = {
  "ROW EXCLUSIVE": "writes to the same rows",
  "SHARE UPDATE EXCLUSIVE": "nothing",
  SHARE: "writes",
  "SHARE ROW EXCLUSIVE": "writes",
  EXCLUSIVE: "writes",
  "ACCESS EXCLUSIVE": "reads and writes",
} satisfies Record<string, Blocks>;

export type Mode = keyof typeof MODES;

const ORDER = Object.keys(MODES) as Mode[];

/** The modes behind the names in `pg_locks`, such as `ShareLock`, without those of reading. */
export function modesOf(names: string[]): Mode[] {
  return ORDER.filter((mode) => names.some((name) => name.toUpperCase() === `${mode.replaceAll(" ", "")}LOCK`));
}

export function strengthOf(mode: Mode): number {
  return ORDER.indexOf(mode);
}

export function lockOf(mode: Mode): LockMode {
  return { mode, blocks: MODES[mode], strength: strengthOf(mode) };
}
