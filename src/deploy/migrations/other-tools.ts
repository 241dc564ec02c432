import { hash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import type { Migration } from "./files.js";
import { migrationName } from "./names.js";

/** What a tool's history table says. */
export interface ToolHistory {
  /** The names of the migrations that it has applied. */
  names?: string[];
  /** The same, for a tool that knows a migration by its number alone. */
  numbers?: string[];
  /** Every migration with this number or a lower one counts as applied. */
  upTo?: string;
  /** The name or number of one that the tool started and did not finish. */
  unfinished?: string;
}

/** A migration tool that a project may have used before. Each is as its own documentation describes it. */
export interface OtherTool {
  name: string;
  /** Where it keeps its history by default. */
  tables: { schema?: string; name: string }[];
  /** The columns that tell its table from another of the same name. */
  columns: string[];
  /** `folder` is the absolute path of the migrations. */
  read(rows: Record<string, unknown>[], files: readonly Migration[], folder: string): ToolHistory;
}

type Row = Record<string, unknown>;

const isTrue = (value: unknown): boolean => /^(t|true|1)$/.test(String(value));
const inOrder = (rows: Row[], column: string): Row[] => rows.toSorted((a, b) => Number(a[column]) - Number(b[column]));
const namesIn = (column: string) => (rows: Row[]) => ({ names: rows.map((row) => migrationName(String(row[column]))) });
const numbersIn = (column: string) => (rows: Row[]) => ({ numbers: rows.map((row) => String(row[column])) });

export const KNEX: OtherTool = {
  name: "knex",
  tables: [{ name: "knex_migrations" }],
  columns: ["name"],
  read: namesIn("name"),
};

/** Where two tools use one name for their table, the one that asks for more columns comes first. */
export const OTHER_TOOLS: OtherTool[] = [
  {
    name: "golang-migrate",
    tables: [{ name: "schema_migrations" }],
    columns: ["version", "dirty"],
    read([row]) {
      if (!row || Number(row.version) < 0) return {};
      const version = String(row.version);
      return isTrue(row.dirty) ? { upTo: version, unfinished: version } : { upTo: version, numbers: [version] };
    },
  },
  { name: "dbmate", tables: [{ name: "schema_migrations" }], columns: ["version"], read: numbersIn("version") },
  {
    name: "Flyway",
    tables: [{ name: "flyway_schema_history" }, { name: "schema_version" }],
    columns: ["installed_rank", "version", "type", "script", "success"],
    read: readFlyway,
  },
  {
    name: "goose",
    tables: [{ name: "goose_db_version" }],
    columns: ["id", "version_id", "is_applied"],
    read(rows) {
      // An older goose adds a row when it reverts a migration. Version 0 is no migration.
      const latest = new Map(inOrder(rows, "id").map((row) => [String(row.version_id), isTrue(row.is_applied)]));
      return { numbers: [...latest].flatMap(([number, isApplied]) => (isApplied && number !== "0" ? number : [])) };
    },
  },
  { name: "node-pg-migrate", tables: [{ name: "pgmigrations" }], columns: ["name", "run_on"], read: namesIn("name") },
  {
    name: "sql-migrate",
    tables: [{ name: "gorp_migrations" }, { name: "migrations" }],
    columns: ["id", "applied_at"],
    read: namesIn("id"),
  },
  {
    name: "Prisma",
    tables: [{ name: "_prisma_migrations" }],
    columns: ["migration_name", "finished_at", "rolled_back_at"],
    read(rows) {
      const standing = rows.filter((row) => row.rolled_back_at === null);
      const names = standing.flatMap((row) => (row.finished_at === null ? [] : String(row.migration_name)));
      const started = standing.map((row) => String(row.migration_name));
      return { names, unfinished: started.find((name) => !names.includes(name)) };
    },
  },
  {
    name: "Drizzle",
    tables: [{ schema: "drizzle", name: "__drizzle_migrations" }, { name: "__drizzle_migrations" }],
    columns: ["hash", "created_at"],
    read: readDrizzle,
  },
  {
    name: "Sequelize",
    tables: [{ name: "SequelizeMeta" }, { name: "sequelizemeta" }],
    columns: ["name"],
    read: namesIn("name"),
  },
  { name: "TypeORM", tables: [{ name: "migrations" }], columns: ["timestamp", "name"], read: numbersIn("timestamp") },
];

function readFlyway(rows: Row[], files: readonly Migration[]): ToolHistory {
  const [numbers, repeatables] = [new Set<string>(), new Map<string, number>()];
  const history: ToolHistory = {};
  for (const { version, type, script, checksum, success } of inOrder(rows, "installed_rank")) {
    if (!isTrue(success)) history.unfinished = String(version ?? script);
    else if (version === null) repeatables.set(migrationName(String(script)), Number(checksum));
    else if (/BASELINE/.test(String(type))) history.upTo = String(version);
    else if (/^(UNDO|DELETE)/.test(String(type))) numbers.delete(String(version));
    else if (type === "SQL") numbers.add(String(version));
  }
  // Flyway's checksum is a signed CRC-32 of the lines without their ends.
  const unchanged = files.filter(
    ({ name, text }) => repeatables.get(name) === (crc32(text.replace(/[\r\n]/g, "")) | 0),
  );
  return { ...history, numbers: [...numbers], names: unchanged.map(({ name }) => name) };
}

/**
 * A row has a hash of the file and the time that the journal gives for it, and from version 1 on its name. Drizzle takes
 * all that is no later than its last row for applied, and teams rely on that to mark a database as up to date.
 */
function readDrizzle(rows: Row[], files: readonly Migration[], folder: string): ToolHistory {
  const path = join(folder, "meta", "_journal.json");
  const entries: { when: number; tag: string }[] = existsSync(path)
    ? JSON.parse(readFileSync(path, "utf8")).entries
    : [];
  const byTime = new Map(entries.map(({ when, tag }) => [String(when), tag]));
  const byHash = new Map(
    files.flatMap(({ name, text }) =>
      [text, text.replaceAll("\n", "\r\n")].map((each) => [hash("sha256", each), name]),
    ),
  );
  const nameOf = (row: Row) => row.name ?? byTime.get(String(row.created_at)) ?? byHash.get(String(row.hash));
  const earlier = entries.filter(({ when }) => rows.some((row) => when <= Number(row.created_at)));
  const unknown = rows.find((row) => nameOf(row) === undefined);
  return {
    names: [...rows.flatMap((row) => nameOf(row) ?? []).map(String), ...earlier.map(({ tag }) => tag)],
    // It stands for a file that has been edited, or that is not in the folder. Without the journal, that cannot be told.
    unfinished: unknown && entries.length === 0 ? `with the hash ${String(unknown.hash).slice(0, 12)}` : undefined,
  };
}
