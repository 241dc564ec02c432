import { identifierOf, isName, isWord, type Token } from "../../../source/lexer.js";
import type { LockLog, LockMode, TableId } from "../../table-locks.js";
import type { OpenConnection } from "../connect.js";
import { activeTokens, literals, quote } from "../names.js";
import { showCreate } from "../show-create.js";
import { listTables } from "../tables.js";
import { runByBestMethod } from "./alter-method.js";
import { type Effect, effectOfAlter, FULL_SCAN, HIDDEN_REWRITE, LOCKS, partitioningMethod } from "./effects.js";
import { objectOf, renamesIn, type TableMention, tablesIn } from "./statement-tables.js";
import { readStorageIds, wasRebuilt } from "./storage.js";

/** A statement of a migration, and how to run it on the scratch copy. */
export interface WatchedStatement<T> {
  /** For an `EXECUTE`, the text that it runs. */
  sql: string;
  /** Runs the statement as it is. */
  run(): Promise<T>;
  /** Runs other SQL in its place. */
  runInstead(sql: string): Promise<T>;
}

type Parsed<T> = WatchedStatement<T> & { tokens: Token[]; tables: TableMention[] };
type Observed<T> = { result: T; effects: Effect[] };

/** Runs the statements of a rehearsal so that the server shows how it locks each table, and notes that. */
export class LockWatcher {
  /** The tables from before the release, by the names that they have now. */
  private readonly tables = new Map<string, TableId>();
  /** What `LOCK TABLES` holds. */
  private held: Effect[] = [];

  private constructor(
    private readonly connection: OpenConnection,
    private readonly log: LockLog,
  ) {}

  static async start(scratch: OpenConnection, log: LockLog): Promise<LockWatcher> {
    const watcher = new LockWatcher(scratch, log);
    for (const name of await listTables(scratch, scratch.database)) watcher.tables.set(name, { schema: "", name });
    return watcher;
  }

  async watch<T>(statement: WatchedStatement<T>): Promise<T> {
    // Without versioned comments, the tokens' positions are those in the text.
    const sql = statement.sql.replace(/\/\*M?!\d*([\s\S]*?)\*\//g, " $1 ");
    const tokens = activeTokens(sql);
    const tables = tablesIn(tokens, (name) => this.tables.has(this.stored(name))).map((table) => ({
      ...table,
      name: this.stored(table.name),
    }));
    const { result, effects } = await this.observe({ ...statement, sql, tokens, tables });
    const idOf = (name: string): TableId => this.tables.get(name) as TableId;
    const known = [...this.held, ...effects].filter(({ table }) => this.tables.has(table));
    this.log.add(
      known.map(({ table, lock }) => ({ table: idOf(table), ...lock })),
      known.flatMap(({ table, work }) => (work ? { table: idOf(table), ...work } : [])),
    );
    this.followNames(tokens, tables);
    return result;
  }

  endMigration(): void {
    this.held = [];
    this.log.endMigration();
  }

  private async observe<T>(statement: Parsed<T>): Promise<Observed<T>> {
    const { tokens, tables, run } = statement;
    const [verb] = tokens;
    const object = isWord(verb, "create", "alter", "drop") ? objectOf(tokens) : undefined;
    const taking = async (lock: LockMode, some = tables): Promise<Observed<T>> => ({
      result: await run(),
      effects: some.map(({ name }) => ({ table: name, lock })),
    });

    if (isWord(verb, "call") || (isWord(verb, "drop") && isWord(object, "trigger"))) return this.compare(statement);
    if (isWord(verb, "lock", "unlock")) this.held = tables.map((table) => lockedBy(tokens, table));
    if (isWord(object, "index") || (isWord(verb, "alter") && isWord(object, "table"))) {
      if (isSubject(tokens, tables[0])) return this.alter(statement, tables[0]);
      return taking(LOCKS.metadata);
    }
    if (isWord(verb, "optimize")) return this.optimize(statement);
    if (isWord(object, "trigger"))
      return taking(
        LOCKS.metadata,
        tables.filter((table) => isSubject(tokens, table)),
      );
    if (isWord(verb, "rename", "truncate") || (isWord(verb, "drop") && isWord(object, "table", "tables")))
      return taking(LOCKS.metadata, isWord(tokens[1], "temporary") ? [] : tables);
    if (isWord(object, "table") && !tokens.some((token) => isWord(token, "select")))
      return taking(
        LOCKS.metadata,
        tables.filter((table) => isParent(tokens, table) || isWord(tokens[2], "replace")),
      );
    const writes = isWord(verb, "with") && tokens.some((token) => isWord(token, "update", "delete"));
    if (writes || isWord(object, "table") || isWord(verb, "insert", "replace", "update", "delete"))
      return this.write(statement);
    return taking(LOCKS.metadata, []);
  }

  private async alter<T>(statement: Parsed<T>, { name, next }: TableMention): Promise<Observed<T>> {
    const { connection } = this;
    const { sql, tokens, tables } = statement;
    const before = await readStorageIds(connection);
    const tried = await runByBestMethod({ sql, tokens, afterTable: next }, connection.mariadb, statement.runInstead);
    const result = tried ? tried.result : await statement.run();
    const newName = this.stored(renamesIn(tokens, name)[0]?.[1] ?? name);
    const rebuilt = wasRebuilt(before.get(name), (await readStorageIds(connection)).get(newName));
    const clauses = isWord(tokens[0], "alter") ? tokens.slice(next) : tokens;
    const isPartitioning = clauses.some((token) => isWord(token, "partition", "partitioning"));
    const method = tried?.method ?? (isPartitioning ? partitioningMethod(clauses, rebuilt) : undefined);
    const own = method ? effectOfAlter(name, clauses, method, rebuilt) : hidden(name, rebuilt);
    const copies = method?.algorithm === "COPY";
    // A copy keeps writers out of the parent of a new foreign key. MySQL also checks the old keys again, row by row.
    const others = tables
      .filter((table) => table.name !== name)
      .map((table) => ({ table: table.name, lock: copies && isParent(tokens, table) ? LOCKS.shared : LOCKS.metadata }));
    const parents = copies && !connection.mariadb ? await this.readParents(newName) : [];
    return { result, effects: [own, ...others, ...parents.map((table) => ({ table, lock: LOCKS.row }))] };
  }

  private async readParents(table: string): Promise<string[]> {
    const rows = await this.connection.query<{ name: string }>(
      `SELECT REFERENCED_TABLE_NAME AS name FROM information_schema.REFERENTIAL_CONSTRAINTS
      WHERE CONSTRAINT_SCHEMA = DATABASE() AND UNIQUE_CONSTRAINT_SCHEMA = DATABASE() AND TABLE_NAME = ${literals([table])}`,
    );
    return rows.map(({ name }) => String(name)).filter((name) => name !== table);
  }

  /** The server carries `OPTIMIZE TABLE` out as an `ALTER TABLE ... FORCE`, and only that takes an `ALGORITHM`. */
  private async optimize<T>({ tables, run }: Parsed<T>): Promise<Observed<T>> {
    const effects: Effect[] = [];
    for (const { name } of tables) {
      const sql = `ALTER TABLE ${quote(name)} FORCE`;
      const tokens = activeTokens(sql);
      const send = (text: string) => this.connection.query(text);
      const tried = await runByBestMethod({ sql, tokens, afterTable: 3 }, this.connection.mariadb, send);
      effects.push(tried ? effectOfAlter(name, tokens.slice(3), tried.method, true) : hidden(name, true));
    }
    return { result: await run(), effects };
  }

  /** A statement that writes locks each row that it looks at, so without an index to go by it locks them all. */
  private async write<T>({ sql, tokens, tables, run }: Parsed<T>): Promise<Observed<T>> {
    const select = tokens.findIndex((token) => isWord(token, "select"));
    const inserts = isWord(tokens[0], "insert", "replace", "create");
    const explained = inserts ? tokens.slice(select < 0 ? tokens.length : select) : tokens;
    const isLimited = tokens.some((token) => isWord(token, "limit"));
    const scanned =
      tables.length === 0 || explained.length === 0 || isLimited ? [] : await this.readScans(sql, explained);
    const effects = tables.map((table): Effect => {
      const isRead = !inserts || table.next > select;
      // MariaDB names no table when it deletes all rows.
      const work = isRead && (scanned.includes(table.alias) || scanned.includes(null)) ? FULL_SCAN : undefined;
      return { table: table.name, lock: isParent(tokens, table) ? LOCKS.metadata : LOCKS.row, work };
    });
    return { result: await run(), effects };
  }

  /** The tables that some of a statement reads with no index that could help. Empty if it cannot be explained. */
  private async readScans(sql: string, tokens: Token[]): Promise<(string | null)[]> {
    const upsert = tokens.findIndex((token, at) => isWord(token, "on") && isWord(tokens[at + 1], "duplicate"));
    const query = (upsert < 0 ? tokens : tokens.slice(0, upsert))
      .map(
        ({ start, end, text }, at) =>
          sql.slice(tokens[at - 1]?.end ?? start, start) + (text === "?" ? "'1'" : sql.slice(start, end)),
      )
      .join("");
    type Row = { table: string | null; type: string | null; possible_keys: string | null; Extra: string | null };
    const { results } = await this.connection.script<Row>([
      `EXPLAIN ${this.connection.mariadb ? "" : "FORMAT=TRADITIONAL "}${query}`,
    ]);
    return (results[0] ?? [])
      .filter(
        (row) => row.Extra === "Deleting all rows" || (/^(ALL|index)$/.test(row.type ?? "") && !row.possible_keys),
      )
      .map(({ table }) => table);
  }

  /** For a statement that does not name its tables: finds those that differ afterwards. */
  private async compare<T>({ tokens, run }: Parsed<T>): Promise<Observed<T>> {
    const names = [...this.tables.keys()];
    const before = await this.readDefinitions(names);
    const result = await run();
    const after = await this.readDefinitions(names);
    const effects = names.flatMap((name, at): Effect[] => {
      const rebuilt = wasRebuilt(before.ids.get(name), after.ids.get(name));
      if (before.triggers[at] !== after.triggers[at]) return [{ table: name, lock: LOCKS.metadata }];
      if (!rebuilt && before.texts[at] === after.texts[at]) return [];
      if (rebuilt === undefined && after.texts[at]) this.log.addGap(`a procedure alters ${name}, and may rewrite it`);
      return [hidden(name, rebuilt)];
    });
    const [verb, procedure] = tokens;
    if (isWord(verb, "call") && isName(procedure))
      this.log.addGap(`the server does not show which rows the procedure ${identifierOf(procedure, "mysql")} locks`);
    return { result, effects };
  }

  private async readDefinitions(names: string[]) {
    const { connection } = this;
    const shown = await showCreate(
      connection,
      names.map((name) => `TABLE ${quote(name)}`),
    );
    const triggers = await connection.query<{ Table: string }>("SHOW TRIGGERS");
    return {
      texts: shown.map((row) =>
        row instanceof Error ? undefined : row?.["Create Table"]?.replace(/ AUTO_INCREMENT=\d+/, ""),
      ),
      triggers: names.map((name) => triggers.filter(({ Table }) => Table === name).length),
      ids: await readStorageIds(connection),
    };
  }

  /** A table keeps its identity when it is renamed, and a new one does not take over that of one which is dropped. */
  private followNames(tokens: Token[], tables: TableMention[]): void {
    if (!isWord(objectOf(tokens), "table", "tables") || isWord(tokens[1], "temporary")) return;
    if (isWord(tokens[0], "drop")) for (const { name } of tables) this.tables.delete(name);
    const altered = isWord(tokens[0], "alter") && isSubject(tokens, tables[0]) ? tables[0].name : undefined;
    for (const [from, to] of renamesIn(tokens, altered)) {
      const id = this.tables.get(this.stored(from));
      this.tables.delete(this.stored(from));
      if (id) this.tables.set(this.stored(to), id);
    }
  }

  private stored(name: string): string {
    return this.connection.lowersNames ? name.toLowerCase() : name;
  }
}

/** Whether the mention is of the table that a DDL statement is about. */
function isSubject(tokens: Token[], table: TableMention | undefined): table is TableMention {
  const before = tokens.findIndex((token) => isWord(token, isWord(tokens[0], "alter") ? "table" : "on"));
  return table?.next === before + (isWord(tokens[before + 1], "if") ? 4 : 2);
}

function isParent(tokens: Token[], { next }: TableMention): boolean {
  return isWord(tokens[next - 2], "references");
}

function lockedBy(tokens: Token[], { name, next }: TableMention): Effect {
  const how = tokens.slice(next).find((token) => isWord(token, "read", "write"));
  return { table: name, lock: isWord(how, "write") ? LOCKS.exclusive : LOCKS.shared };
}

function hidden(table: string, rebuilt: boolean | undefined): Effect {
  return { table, lock: LOCKS.unknown, work: rebuilt ? HIDDEN_REWRITE : undefined };
}
