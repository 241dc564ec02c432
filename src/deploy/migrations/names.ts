import { SqlDeployError } from "../../errors.js";

/** A migration's number, in its parts: 1.10 is [1, 10]. */
export type MigrationNumber = readonly bigint[];

/** Flyway puts a V before the number, and takes `_` for `.` in one that two underscores end. */
const NUMBER = /^V?(\d+(?:[._]\d+)*(?=__)|\d+(?:\.\d+)*)/;

export const FILE_NAME = /^(.*?)(?:\.(up|down))?(?:\.(postgres|postgresql|mysql|mariadb))?\.(sql|[cm]?[jt]s)$/is;

/** The name that a file has as a migration. */
export function migrationName(fileName: string): string {
  return FILE_NAME.exec(fileName)?.[1] ?? fileName;
}

/** The start of a migration's name that gives its number, as it is written. "" if it has none. */
export function numberText(name: string): string {
  return NUMBER.exec(name)?.[0] ?? "";
}

/** What follows the number in a migration's name. */
export function titleOf(name: string): string {
  return name.slice(numberText(name).length).replace(/^[._-]+/, "");
}

/** Empty for a name with no number. 2.0 is the same as 2. */
export function numberOf(name: string): MigrationNumber {
  const parts = (numberText(name).match(/\d+/g) ?? []).map(BigInt);
  while (parts.length > 1 && parts.at(-1) === 0n) parts.pop();
  return parts;
}

/** The same text for all names that have the same number. */
export function numberKey(name: string): string {
  return numberOf(name).join(".");
}

/** Compares the numbers of two names. One with no number, which is a repeatable migration's, comes last. */
export function compareNumbers(a: string, b: string): number {
  const [first, second] = [numberOf(a), numberOf(b)];
  if (first.length === 0 || second.length === 0) return second.length - first.length;
  const at = first.findIndex((part, index) => part !== second[index]);
  return at < 0 ? first.length - second.length : Number((first[at] ?? 0n) - (second[at] ?? -1n));
}

/** Flyway's `R__` files run again whenever they have changed. */
export function isRepeatable(name: string): boolean {
  return name.startsWith("R__");
}

/** Each run of a repeatable migration has a row of its own in the ledger, and from the second on, a count in its name. */
export function nameOfRun(name: string, count: number): string {
  return count > 1 ? `${name} (run ${count})` : name;
}

/** The migrations up to the one with this number, or all of them. 0 is none, unless a migration has that number. */
export function migrationsUpTo<T extends { name: string }>(migrations: readonly T[], to?: string | number): T[] {
  if (to === undefined) return [...migrations];
  const number = numberText(String(to));
  const exists = number !== "" && migrations.some(({ name }) => numberKey(name) === numberKey(number));
  if (!exists && String(to) !== "0") throw new SqlDeployError(`no migration in the folder has the number ${to}`);
  return migrations.filter(({ name }) => compareNumbers(name, number) <= 0);
}
