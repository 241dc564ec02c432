import type { Plan } from "../deploy/commands/plan.js";
import { showBytes, showTable, type TableLock } from "../deploy/diff/table-locks.js";
import { count } from "./format-changes.js";
import { indent, markdownCode, visible } from "./format-text.js";
import type { Colors } from "./terminal.js";

type Locks = Pick<Plan, "locks" | "locksUnknown">;

export function formatLocks({ locks, locksUnknown }: Locks, colors: Colors): string[] {
  const label = colors.yellow("warning:");
  return [
    ...withPartitionsFolded(locks).map(({ name, size, effect }) => {
      return `${colors.cyan("lock   ")} table ${visible(name)}${size && ` (${size})`}: ${effect}`;
    }),
    ...locks
      .flatMap(({ warnings }) => warnings)
      .map(({ message, hint }) => `${label} ${visible(message)}\n${indent(hint, "  ")}`),
    ...(locksUnknown ? [`${label} not all locks are known: ${visible(locksUnknown)}`] : []),
  ];
}

export function markdownLocks({ locks, locksUnknown }: Locks): string[] {
  if (locks.length === 0 && !locksUnknown) return [];
  return [
    "\n#### Locks\n",
    ...withPartitionsFolded(locks).map(({ name, size, effect }) => {
      return `- **lock** table ${markdownCode(name)}${size && ` (${size})`}: ${effect}`;
    }),
    ...locks
      .flatMap(({ warnings }) => warnings)
      .map(({ message, hint }) => `\n**Warning:** ${markdownCode(message)}\n\n${hint}`),
    ...(locksUnknown ? [`\n**Not all locks are known:** ${markdownCode(locksUnknown)}`] : []),
  ];
}

/** A table may have thousands of partitions, so those that fare as their table does are only counted. */
function withPartitionsFolded(locks: TableLock[]): { name: string; size: string; effect: string }[] {
  const nameOf = ({ schema = "", table }: TableLock): string => showTable({ schema, name: table });
  const effects = new Map(locks.map((lock) => [nameOf(lock), effectOf(lock)]));
  const isFolded = (lock: TableLock): boolean => effects.get(lock.partitionOf ?? "") === effectOf(lock);
  const folded = locks.filter(isFolded);
  return locks
    .filter((lock) => !isFolded(lock))
    .map((lock) => {
      const name = nameOf(lock);
      const partitions = folded.filter(({ partitionOf }) => partitionOf === name).length;
      const size = [
        lock.bytes !== undefined && showBytes(lock.bytes),
        lock.rows && `about ${lock.rows.toLocaleString("en-US")} ${lock.rows === 1 ? "row" : "rows"}`,
        partitions > 0 && `with ${count(partitions, "partition")}`,
      ];
      return { name, size: size.filter(Boolean).join(", "), effect: effectOf(lock) };
    });
}

function effectOf({ mode, algorithm, blocks, rewrites }: TableLock): string {
  const parts = [
    mode ? `${mode} lock` : "a lock that the server does not show",
    algorithm && `ALGORITHM=${algorithm}`,
    blocks && `blocks ${blocks}`,
    rewrites && "rewrites the table",
  ];
  return parts.filter(Boolean).join(", ");
}
