import { codeTokens, isWord } from "../../source/lexer.js";
import type { CatalogObject } from "../catalog-object.js";
import type { DatabaseOptions } from "../database.js";
import type { ObjectWrite } from "../ddl.js";
import type { OpenConnection } from "./connect.js";
import { headOf, splice, statedDefiner } from "./create-head.js";
import { accountName, parseAccount } from "./names.js";

/** The server's accounts and roles. Undefined if this account may not list them. */
export async function readAccounts(connection: OpenConnection): Promise<Set<string> | undefined> {
  const rows = await connection
    .query<{ user: string; host: string }>("SELECT User AS user, Host AS host FROM mysql.user")
    .catch(() => undefined);
  return rows && new Set(rows.map(({ user, host }) => accountName(String(user), String(host))));
}

export async function mayChooseDefiner(connection: OpenConnection): Promise<boolean> {
  return (await connection.grants()).some((line) =>
    /^GRANT .*(ALL PRIVILEGES|SUPER|SET USER|SET_USER_ID|SET_ANY_DEFINER).* ON \*\.\*/.test(line),
  );
}

/** Marks each object that runs as its definer, where that account no longer exists. Every use of it then fails. */
export async function withLostDefiners(connection: OpenConnection, objects: CatalogObject[]): Promise<CatalogObject[]> {
  const self = parseAccount(connection.account);
  const otherDefiner = ({ properties }: CatalogObject) =>
    properties.find(({ type, value }) => type === "owner" && value !== self)?.value;
  const accounts = objects.some(otherDefiner) ? await readAccounts(connection) : undefined;
  return objects.map((object) => {
    const definer = accounts && otherDefiner(object);
    if (!definer || accounts.has(definer) || runsAsInvoker(object.definition ?? "")) return object;
    return { ...object, broken: `its definer ${definer} does not exist` };
  });
}

function runsAsInvoker(definition: string): boolean {
  return codeTokens(definition, "mysql").some(
    (token, at, tokens) => isWord(token, "invoker") && isWord(tokens[at - 1], "security"),
  );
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
    private readonly report: DatabaseOptions["report"],
  ) {
    this.self = parseAccount(connection.account);
  }

  /** Learns what `withDefiner` needs to know, and warns of each object that will run as this account instead. */
  async prepare(writes: ObjectWrite[]): Promise<void> {
    const others = writes.filter((write) => (this.wanted(write) ?? this.self) !== this.self);
    if (others.length > 0 && !this.loaded) {
      this.loaded = true;
      this.mayChoose = await mayChooseDefiner(this.connection);
      this.accounts = await readAccounts(this.connection);
    }
    for (const write of others.filter((each) => this.chosen(each) === undefined)) {
      if (this.warned.has(write.id.name)) continue;
      this.warned.add(write.id.name);
      const why = this.mayChoose ? "does not exist" : "cannot be kept without the privilege to set a definer";
      this.report({
        level: "warning",
        message: `The definer ${this.wanted(write)} of ${write.id.name} ${why}, so it becomes ${this.self}.`,
      });
    }
  }

  /** The `CREATE` statement, with the chosen account in its `DEFINER` clause. */
  withDefiner(write: ObjectWrite): string {
    if (this.wanted(write) === undefined && !/definer/i.test(write.create.text)) return write.create.text;
    const { definer } = headOf(write.create.text);
    const account = this.chosen(write);
    if (account === definer.account || (account === this.self && definer.account === undefined))
      return write.create.text;
    return splice(write.create.text, definer, account === undefined ? "" : `DEFINER=${account} `);
  }

  private wanted({ create, keep }: ObjectWrite): string | undefined {
    return statedDefiner(create.text) ?? keep.find((property) => property.type === "owner")?.value;
  }

  /** Undefined leaves the definer to the server, which takes this account. */
  private chosen(write: ObjectWrite): string | undefined {
    const account = this.wanted(write);
    if (account === undefined || account === this.self) return account;
    if (this.accounts && !this.accounts.has(account)) return undefined;
    // A definer that the source names is tried anyway, so that the error says which privilege is missing.
    return this.mayChoose || statedDefiner(write.create.text) ? account : undefined;
  }
}
