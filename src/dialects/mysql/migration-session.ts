import { needsIgnoreSpace } from "../../source/ignore-space.js";
import type { OpenConnection } from "./connect.js";
import { hasGuards, liftLimits, NAMES_A_LIMIT, restoreGuards } from "./limits.js";
import { quote } from "./names.js";
import { IGNORE_SPACE } from "./settings.js";

/**
 * Runs one migration's statements under the server's guards, and under the limits and the role that the migration sets
 * for itself. All are lifted after each statement, since the ledger is read and written in between.
 */
export class MigrationSession {
  /** The `SET` that puts the migration's limits in force. Undefined while they are the same as sqldeploy's. */
  private resume: string | undefined;
  /** An earlier statement held a call such as `COUNT (*)`, perhaps in the text that a PREPARE now names. */
  private wasSpaced = false;

  /** The migration's last `SET ROLE`, and the one that goes back to the deployer's roles. */
  private role: { theirs: string; ours: string } | undefined;

  constructor(private readonly connection: OpenConnection) {
    if (hasGuards(connection.limits)) this.resume = restoreGuards(connection.limits);
  }

  async run<T>(sql: string, send: () => Promise<T>): Promise<T> {
    const { connection } = this;
    const isSpaced = needsIgnoreSpace(sql) || (this.wasSpaced && /^\s*(prepare|execute)\b/i.test(sql));
    this.wasSpaced ||= isSpaced;
    const [before, after] = isSpaced ? [[IGNORE_SPACE.on], [IGNORE_SPACE.off]] : [[], []];
    if (this.resume) before.push(this.resume);
    if (this.resume || NAMES_A_LIMIT.test(sql)) {
      const names = Object.keys(connection.limits);
      after.push(`SET ${names.map((name) => `@sqldeploy_${name} = @@${name}`)}`, liftLimits(connection.limits, "all"));
      this.resume = `SET ${names.map((name) => `${name} = @sqldeploy_${name}`)}`;
    }
    if (this.role) before.push(this.role.theirs);
    if (/^\s*set\s+role\b/i.test(sql)) this.role = { theirs: sql, ours: this.role?.ours ?? (await this.currentRole()) };
    if (this.role) after.push(this.role.ours);
    await connection.all(before);
    const result = await send().catch(async (error) => {
      await connection.all(after).catch(() => {});
      throw error;
    });
    await connection.all(after);
    return result;
  }

  private async currentRole(): Promise<string> {
    const [row] = await this.connection.query<{ role: string | null }>("SELECT CURRENT_ROLE() AS role");
    // MySQL gives the roles as SQL, and MariaDB gives one name.
    return `SET ROLE ${row?.role && this.connection.mariadb ? quote(String(row.role)) : (row?.role ?? "NONE")}`;
  }
}
