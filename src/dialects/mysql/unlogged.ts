import { isWord, type Token } from "../../source/lexer.js";
import type { Query } from "../query.js";
import type { OpenConnection } from "./connect.js";

const SWITCHES = /\b(?:sql_log_bin|wsrep_on)\b/gi;

/**
 * Runs the statements of a migration that has turned replication off for its session. It is on again between them, since
 * a replica stops when it is told to delete a row of the ledger that it never got.
 */
export class UnloggedStatements {
  /** The switches that the migration has off. */
  private off: string[] = [];
  /** The server will not switch inside a transaction, so checkpoints wait here for its end. */
  private waiting: Query[] = [];

  constructor(private readonly connection: OpenConnection) {}

  concern(tokens: Token[]): boolean {
    return this.off.length > 0 || switchesIn(tokens).length > 0;
  }

  /** Resolves to the result of `send`, and the checkpoints that can be written now. */
  async run<T>(tokens: Token[], done: Query[], send: () => Promise<T>): Promise<{ result: T; due: Query[] }> {
    await this.set(0);
    const result = await send().catch((error) => this.set(1).then(() => Promise.reject(error)));
    const named = [...new Set([...this.off, ...switchesIn(tokens)])];
    const values = await this.connection.all<{ value: number }>(named.map((name) => `SELECT @@${name} + 0 AS value`));
    this.off = named.filter((_, at) => Number(values[at]?.[0]?.value) === 0);
    this.waiting.push(...done);
    return { result, due: (await this.set(1)) ? this.waiting.splice(0) : [] };
  }

  /** Is called when the migration's last transaction has ended. Resolves to the checkpoints that were still waiting. */
  async finish(): Promise<Query[]> {
    await this.set(1);
    this.off = [];
    return this.waiting.splice(0);
  }

  /** Resolves to false if a transaction is open. */
  private async set(value: 0 | 1): Promise<boolean> {
    return !(await this.connection.script(this.off.map((name) => `SET ${name} = ${value}`))).error;
  }
}

function switchesIn(tokens: Token[]): string[] {
  const code = isWord(tokens[0], "set") ? tokens.filter(({ type }) => type !== "string") : [];
  return code.flatMap(({ text }) => text.toLowerCase().match(SWITCHES) ?? []);
}
