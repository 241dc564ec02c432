/** The part of a mysql2 connection that closes prepared statements. */
export interface Unpreparing {
  /** Returns the statement, if the connection had prepared it. */
  unprepare(options: object): unknown;
  on(event: "error", listener: () => void): unknown;
  off(event: "error", listener: () => void): unknown;
}

/** The options that mysql2 looks a prepared statement up by, besides its text. */
export const ROW_SHAPE = { rowsAsArray: false, nestTables: false };

/** By default a server takes 151 connections and 16,382 prepared statements, which all of its clients share. */
const MOST_KEPT = 100;

/** A statement that may change the current database. MariaDB's EXECUTE can run a USE. */
const MAY_SWITCH = /(?:^|[;\n]|\*\/|\/\*M?!\d*)[^\S\n]*(?:use(?!\s+(?:index|key)\b)|execute)\b/i;

/** Counts of the statements that mysql2 has reported in this process. A report does not name its connection. */
const reported = { statements: 0, switches: 0 };
let isListening = false;

// Another copy of the runtime may use the same connection, so the tags of each start differently.
const TAG_PREFIX = Math.random().toString(36).slice(2, 8);
let tagCount = 0;

function listenToDriver(): void {
  isListening = true;
  const channels = globalThis.process?.getBuiltinModule?.("node:diagnostics_channel");
  for (const method of ["query", "execute"]) {
    channels?.subscribe(`tracing:mysql2:${method}:start`, (message) => {
      reported.statements++;
      if (MAY_SWITCH.test((message as { query: string }).query)) reported.switches++;
    });
  }
}

export interface PreparedStatement {
  /** The SQL that is handed to the driver. */
  readonly text: string;
  isKept: boolean;
  /** How many calls of it are queued or running. */
  calls: number;
}

/**
 * The prepared statements of the wrappers on one connection. The server runs a prepared statement in the database that
 * it was prepared in, so none is kept past a USE. The driver's tracing channels tell of each USE as it is queued.
 */
export class PreparedStatements {
  private readonly kept = new Map<string, PreparedStatement>();
  private switches = reported.switches;
  /** False with a mysql2 that has no tracing channels. Any call may then follow a USE. */
  private isTraced = true;
  private isServerFull = false;

  constructor(private readonly connection: Unpreparing) {
    if (!isListening) listenToDriver();
  }

  /** The statement to execute for this SQL. Undefined if it could not be kept for later calls. */
  keep(sql: string): PreparedStatement | undefined {
    if (!this.isTraced || this.switches !== reported.switches) {
      // An app that switches before each call would prepare each statement for one use, so this call prepares nothing.
      this.switches = reported.switches;
      this.closeAll();
      return undefined;
    }
    if (!this.kept.has(sql) && this.kept.size < MOST_KEPT && !this.isServerFull) {
      this.kept.set(sql, { ...forOneCall(sql), isKept: true });
    }
    return this.kept.get(sql);
  }

  /** Starts a call: `execute` hands the statement to the driver. `end` must follow. */
  start(statement: PreparedStatement, execute: () => void): void {
    const before = reported.statements;
    statement.calls++;
    execute();
    this.isTraced = reported.statements !== before;
  }

  end(statement: PreparedStatement): void {
    if (--statement.calls === 0 && !statement.isKept) this.close(statement);
  }

  /** Gives the statements back to a server that has reached its limit, and keeps no more. */
  yieldToServer(): void {
    this.isServerFull = true;
    this.closeAll();
  }

  /** Returns whether the server had prepared the statement. */
  close({ text }: PreparedStatement): boolean {
    // On a connection that has ended, mysql2 emits an error, which would end the process if nothing listened.
    const ignore = () => {};
    this.connection.on("error", ignore);
    const closed = this.connection.unprepare({ sql: text, ...ROW_SHAPE });
    this.connection.off("error", ignore);
    return closed !== undefined;
  }

  private closeAll(): void {
    for (const statement of this.kept.values()) {
      statement.isKept = false;
      if (statement.calls === 0) this.close(statement);
    }
    this.kept.clear();
  }
}

/** mysql2 finds a prepared statement by its text. The tag keeps it from finding one that was prepared before a USE. */
export function forOneCall(sql: string): PreparedStatement {
  return { text: `${sql} /* ${TAG_PREFIX}${++tagCount} */`, isKept: false, calls: 0 };
}
