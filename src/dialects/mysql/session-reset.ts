import { isWord, type Token } from "../../source/lexer.js";
import type { OpenConnection } from "./connect.js";
import { quote } from "./names.js";

/** Variables that change by themselves, or that cannot be set back. */
const VOLATILE =
  /^(timestamp|identity|(last_)?insert_id|rand_seed\d|(warning|error)_count|in_transaction|last_gtid|gtid_\w+|statement_id|\w*_timestamp|character_set_database|collation_database)$/;

/** Notes what a migration does to its session, and undoes it afterwards. A new connection would lose the deploy lock. */
export class SessionReset {
  private before: Map<string, string> | undefined;
  private maySetVariables = false;
  private readonly cleanups = new Set<string>();

  constructor(private readonly connection: OpenConnection) {}

  /** Is called before each of the migration's statements. */
  async note(tokens: Token[]): Promise<void> {
    for (const { text } of tokens) if (/^@(?!sqldeploy_)[\w$.]+$/.test(text)) this.cleanups.add(`SET ${text} = NULL`);
    if (!isWord(tokens[0], "set", "call", "execute", "begin")) return;
    this.before ??= await this.readVariables();
    this.maySetVariables = true;
  }

  /** `temporary` has the names of the temporary tables that the migration has left. */
  async undo(temporary: Iterable<string>): Promise<void> {
    const { connection } = this;
    const drops = Array.from(temporary, (name) => `DROP TEMPORARY TABLE IF EXISTS ${quote(name)}`);
    await connection.all([...drops, ...this.cleanups]);
    this.cleanups.clear();
    if (!this.maySetVariables) return;
    this.maySetVariables = false;
    await connection.all(["SET timestamp = DEFAULT"]).catch(() => {});
    for (const [name, now] of await this.readVariables()) {
      const value = this.before?.get(name) ?? now;
      if (value === now || VOLATILE.test(name)) continue;
      const literal = /^\d+(\.\d+)?$/.test(value) ? value : `'${value.replace(/['\\]/g, "$&$&")}'`;
      // The server shows NULL as empty. It also shows global variables, which are not the session's to set.
      if ((await connection.script([`SET SESSION ${name} = ${literal}`])).error)
        await connection.script([`SET SESSION ${name} = DEFAULT`]);
    }
  }

  private async readVariables(): Promise<Map<string, string>> {
    const rows = await this.connection.query<{ Variable_name: string; Value: string }>("SHOW SESSION VARIABLES");
    return new Map(rows.map((row) => [String(row.Variable_name), String(row.Value)]));
  }
}
