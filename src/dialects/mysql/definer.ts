import type { Put, SessionOptions } from "../dialect.js";
import type { OpenConnection } from "./connect.js";
import { accountName, headOf, parseAccount, splice } from "./names.js";

const MAY_NAME_DEFINER = /definer/i;

/** Undefined where this account may not list them. */
export async function readAccounts(connection: OpenConnection): Promise<Set<string> | undefined> {
  const rows = await connection
    .query<{ user: string; host: string }>("SELECT User AS user, Host AS host FROM mysql.user")
    .catch(() => undefined);
  return rows && new Set(rows.map(({ user, host }) => accountName(String(user), String(host))));
}

/** Chooses the account that an object runs as: the one that the source names, else the one that it already has. */
export class Definers {
  private readonly self: string;
  private mayChoose = true;
  private accounts: Set<string> | undefined;
  private loaded = false;
  private readonly warned = new Set<string>();

  constructor(
    private readonly connection: OpenConnection,
    private readonly report: SessionOptions["report"],
  ) {
    this.self = parseAccount(connection.account);
  }

  /** Learns what `create` needs to know, and warns of each object that will run as this account instead. */
  async prepare(puts: Put[]): Promise<void> {
    const others = puts.filter((put) => (this.wanted(put) ?? this.self) !== this.self);
    if (others.length > 0 && !this.loaded) {
      this.loaded = true;
      const grants = await this.connection.grants();
      this.mayChoose = grants.some((line) =>
        /^GRANT .*(ALL PRIVILEGES|SUPER|SET USER|SET_USER_ID|SET_ANY_DEFINER).* ON \*\.\*/.test(line),
      );
      this.accounts = await readAccounts(this.connection);
    }
    for (const put of others.filter((each) => this.chosen(each) === undefined)) {
      if (this.warned.has(put.id.name)) continue;
      this.warned.add(put.id.name);
      const why = this.mayChoose ? "does not exist" : "cannot be kept without the privilege to set a definer";
      this.report({
        level: "warning",
        message: `The definer ${this.wanted(put)} of ${put.id.name} ${why}, so it becomes ${this.self}.`,
      });
    }
  }

  create(put: Put): string {
    if (this.wanted(put) === undefined && !MAY_NAME_DEFINER.test(put.create.text)) return put.create.text;
    const { definer } = headOf(put.create.text);
    const account = this.chosen(put);
    if (account === definer.account || (account === this.self && definer.account === undefined)) return put.create.text;
    return splice(put.create.text, definer, account === undefined ? "" : `DEFINER=${account} `);
  }

  private wanted({ create, keep }: Put): string | undefined {
    const stated = MAY_NAME_DEFINER.test(create.text) ? headOf(create.text).definer.account : undefined;
    return stated ?? keep.find((trait) => trait.type === "owner")?.value;
  }

  private chosen(put: Put): string | undefined {
    const account = this.wanted(put);
    if (account === undefined || account === this.self) return account;
    if (this.accounts && !this.accounts.has(account)) return undefined;
    // One that the source names is tried anyway, so that the error says which privilege is missing.
    return this.mayChoose || headOf(put.create.text).definer.account ? account : undefined;
  }
}
