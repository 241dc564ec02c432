import { identifierOf, isWord } from "../../source/lexer.js";
import { CannotRehearse } from "../rehearsal.js";
import { type BuildStep, STAGES } from "../table-reader.js";
import { indexOfWord } from "../tokens.js";
import { withoutDatabase } from "./database-qualifier.js";
import { activeTokens } from "./names.js";

/**
 * The errors that may come only from the scratch copy's being empty: a null, a missing parent row, a SIGNAL, a failed
 * CHECK or an empty SELECT INTO; and a missing trigger or event, since those are not copied.
 */
const EXCUSED = new Set([1048, 1263, 1329, 1452, 1644, 3819, 4025, 1360, 1539]);

const SCHEMA_OBJECTS = ["table", "tables", "index", "view", "function", "procedure", "trigger", "sequence"];
const SERVER_OBJECTS = [
  "database",
  "schema",
  "user",
  "role",
  "event",
  "server",
  "tablespace",
  "instance",
  "logfile",
  "resource",
  "soname",
];
const LOCAL_STATEMENTS = [
  "select",
  "with",
  "show",
  "insert",
  "replace",
  "update",
  "delete",
  "truncate",
  "call",
  "do",
  "set",
  "prepare",
  "execute",
  "deallocate",
  "begin",
  "start",
  "commit",
  "rollback",
  "savepoint",
  "release",
];

/** Statements whose effect ends with the session, or that only tend tables. */
const PASSING = ["use", "lock", "unlock", "analyze", "optimize", "check", "repair", "checksum", "flush"];

/** Keeps a rehearsed migration inside the scratch copy: nothing that it does may reach the target or the server. */
export class Sandbox {
  /** The names of the routines and views that reach outside the copy, and of the tables that could not be copied whole. */
  private readonly leaks = new Set<string>();
  /** The names that each routine, view or table's triggers mention. */
  private readonly definitions = new Map<string, Set<string>>();
  /** Each matches the database's name before a view that has been copied from there. */
  private readonly standIns: RegExp[] = [];
  /** The database has been built from nothing, so no error can come from its lacking the target's rows. */
  isStrict = false;
  /** The statements that `admit` has passed over, and that leave something behind on a server. */
  readonly passedOver: BuildStep[] = [];

  constructor(
    private readonly target: string,
    private readonly databases: string[],
  ) {}

  /** Points a statement at the scratch copy, and remembers whether what it creates reaches outside. */
  rewrite = (sql: string): string => {
    const local = this.standIns.reduce((text, pattern) => text.replace(pattern, ""), withoutDatabase(sql, this.target));
    if (!/create/i.test(local)) return local;
    const tokens = activeTokens(local);
    const kind = indexOfWord(tokens, ...SCHEMA_OBJECTS);
    if (!isWord(tokens[0], "create") || !isWord(tokens[kind], "view", "function", "procedure", "trigger")) return local;
    // A trigger acts for whatever names its table.
    const before = isWord(tokens[kind], "trigger")
      ? indexOfWord(tokens, "on")
      : kind + (isWord(tokens[kind + 1], "if") ? 3 : 0);
    const [key = "", ...names] = tokens.slice(before + 1).map((token) => identifierOf(token, "mysql").toLowerCase());
    this.definitions.set(key, new Set([...(this.definitions.get(key) ?? []), ...names]));
    const actsOnServer = tokens.some(
      (token, index) =>
        isWord(token, "prepare", "immediate", "grant", "revoke", "global", "persist", "outfile", "dumpfile", "kill") ||
        (isWord(token, "create", "alter", "drop", "rename") && isWord(tokens[index + 1], ...SERVER_OBJECTS)) ||
        (isWord(token, "set") && isWord(tokens[index + 1], "password") && isWord(tokens[index + 2], "for")) ||
        /^@@(global|persist)/i.test(token.text),
    );
    if (actsOnServer || this.outsideName(local)) this.leaks.add(key);
    return local;
  };

  /** Has the copy's own view of this name stand in for the one in another database. */
  standIn(database: string, view: string): void {
    const [from, name] = [database, view].map((part) => `\`?${part.replace(/\W/g, "\\$&")}\`?`);
    this.standIns.push(new RegExp(`(?<![\\w$.\`])${from}\\s*\\.\\s*(?=${name}(?![\\w$]))`, "g"));
  }

  exclude(table: string): void {
    this.leaks.add(table.toLowerCase());
  }

  /** A migration's statement as it may run on the copy, or undefined to pass over it. Throws `CannotRehearse`. */
  admit(sql: string): string | undefined {
    const local = this.rewrite(sql);
    const tokens = activeTokens(local);
    const [first, second] = tokens;
    if (isWord(first, "set") && isWord(second, "statement")) {
      // MariaDB's settings for one statement.
      const inner = local.replace(/^[\s\S]*?\bfor\b/i, "");
      return inner === local ? undefined : this.admit(inner);
    }
    if (isWord(first, "use") && second && identifierOf(second, "mysql") !== this.target)
      throw new CannotRehearse("a migration switches to another database");
    const object = tokens.find((token) => isWord(token, ...SCHEMA_OBJECTS, ...SERVER_OBJECTS));
    const isLocalDdl = isWord(first, "create", "alter", "drop", "rename") && isWord(object, ...SCHEMA_OBJECTS);
    const isServerWide =
      (isWord(first, "set") &&
        tokens.some((token) =>
          /^(@@)?(global|persist|persist_only|password|role|(session\.)?(sql_log_bin|wsrep_on|wsrep_osu_method))\b/i.test(
            token.text,
          ),
        )) ||
      (isWord(first, "start") && !isWord(second, "transaction")) ||
      tokens.some((token) => isWord(token, "outfile", "dumpfile", "soname"));
    if (isServerWide || !(isLocalDdl || isWord(first, ...LOCAL_STATEMENTS))) {
      if (this.isStrict && isWord(first, "load", "if", "for", "while", "repeat", "case"))
        throw new CannotRehearse(`a migration has a ${first?.text} statement`);
      if (!isWord(first, ...PASSING)) this.passedOver.push({ label: sql, stage: STAGES.access, statements: [sql] });
      return undefined;
    }

    const several = !isLocalDdl && tokens.some((token, index) => token.text === ";" && index < tokens.length - 1);
    if (several) throw new CannotRehearse("a migration sends several statements at once");
    const defines = isWord(first, "create") && isWord(object, "view", "function", "procedure");
    // `other.f()` could write.
    const calls = tokens.some((token, index) => token.text === "." && tokens[index + 2]?.text === "(");
    const reads = isWord(first, "select", "show") && !calls;
    const outside = defines
      ? undefined
      : ((reads ? undefined : this.outsideName(local)) ??
        this.leakIn(
          tokens.map((token) => identifierOf(token, "mysql").toLowerCase()),
          new Set(),
        ));
    if (outside) throw new CannotRehearse(`a migration could reach outside the scratch copy, through ${outside}`);
    return local;
  }

  excuses({ errno = 0 }: { errno?: number }): boolean {
    return !this.isStrict && EXCUSED.has(errno);
  }

  /** A database named as a qualifier, in the code or in a string that could become code. */
  private outsideName(sql: string): string | undefined {
    const tokens = activeTokens(sql);
    return this.databases.find((database) =>
      tokens.some((token, index) =>
        token.type === "string"
          ? token.text.replaceAll("`", "").includes(`${database}.`)
          : tokens[index + 1]?.text === "." && identifierOf(token, "mysql") === database,
      ),
    );
  }

  /** The first name, among these and all that they lead to, that reaches outside the copy. */
  private leakIn(names: Iterable<string>, seen: Set<string>): string | undefined {
    for (const name of names) {
      if (seen.has(name)) continue;
      seen.add(name);
      const leak = this.leaks.has(name) ? name : this.leakIn(this.definitions.get(name) ?? [], seen);
      if (leak) return leak;
    }
    return undefined;
  }
}
