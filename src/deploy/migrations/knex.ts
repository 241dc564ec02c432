import { createRequire } from "node:module";
import type { Knex } from "knex";
import type { KnexDriver } from "../../dialects/migration-runner.js";
import { SqlDeployError } from "../../errors.js";
import type { Family } from "../../source/model.js";
import { splitScript } from "../../source/split.js";
import { UnsentQueries } from "./unsent-queries.js";

interface KnexQuery {
  sql: string;
  bindings?: unknown[];
  response?: unknown;
}

/** Is called in place of sending a statement. `send` sends any SQL in its place, and resolves to the result for knex. */
export type Intercept = (sql: string, values: unknown[], send: (sql: string) => Promise<unknown>) => Promise<unknown>;

type ClientClass = new (
  config: Knex.Config,
) => {
  _query(connection: object, query: KnexQuery): Promise<unknown>;
  queryBuilder(): Knex.QueryBuilder;
  schemaBuilder(): Knex.SchemaBuilder;
  raw(...parts: unknown[]): Knex.Raw;
  runner(builder: object): unknown;
  queryCompiler(builder: object, ...rest: unknown[]): unknown;
};

function refuseLostId(): never {
  throw new SqlDeployError({
    message: "a resumed migration uses the id of a row that an earlier run inserted",
    hint: "That insert is not repeated, so look the id up with a query instead.",
  });
}

/** Stands for the id of an insert that was passed over. Given undefined, knex would write the column's default. */
const LOST_ID = { [Symbol.toPrimitive]: refuseLostId, toJSON: refuseLostId };

/** Stands for the rows of a query that was passed over because it writes. */
const LOST_ROWS = new Proxy([], {
  get(_, key) {
    if (key === "then") return undefined;
    throw new SqlDeployError({
      message: "a resumed migration uses the result of a function that an earlier run called",
      hint: "That call is not repeated, since the function writes. Look the result up with a query instead.",
    });
  },
});

/**
 * A knex instance on the release's own connection, whose every statement goes through `intercept`, one at a time.
 * `settle` waits for the statements that are under way, and resolves to the writes that were built and never sent.
 */
export function interceptedKnex(
  driver: KnexDriver,
  family: Family,
  intercept: Intercept,
): { knex: Knex; settle(): Promise<string[]> } {
  // Loading knex is slow, so only a migration that needs it pays.
  const createKnex: typeof import("knex").knex = createRequire(import.meta.url)("knex");
  const Base: ClientClass = createKnex({ client: driver.client }).client.constructor;
  let queue: Promise<unknown> = Promise.resolve();
  const unsent = new UnsentQueries();

  class Client extends Base {
    override queryBuilder(): Knex.QueryBuilder {
      return unsent.built(super.queryBuilder());
    }

    override schemaBuilder(): Knex.SchemaBuilder {
      return unsent.built(super.schemaBuilder());
    }

    override raw(...parts: unknown[]): Knex.Raw {
      return unsent.built(super.raw(...parts));
    }

    override runner(builder: object): unknown {
      unsent.used(builder);
      return super.runner(builder);
    }

    override queryCompiler(builder: object, ...rest: unknown[]): unknown {
      unsent.used(builder);
      return super.queryCompiler(builder, ...rest);
    }

    acquireConnection = async (): Promise<object> => driver.connection;
    releaseConnection = async (): Promise<void> => {};

    override _query(connection: object, query: KnexQuery): Promise<unknown> {
      const { sql, bindings = [] } = query;
      const send = (sent: string): Promise<unknown> => {
        // These two are sent for a statement that is passed over.
        const isStandIn = /^(SELECT 1|DO 0)$/.test(sent);
        const sending = super._query(
          connection,
          Object.assign(query, { sql: sent, bindings: isStandIn ? [] : bindings }),
        );
        if (sent === "SELECT 1" && sql !== sent && /^\s*select\b/i.test(sql))
          return sending.finally(() => driver.setRows(query.response, LOST_ROWS));
        if (sent !== "SELECT 1" || !/^insert\b/i.test(sql)) return sending;
        return sending.finally(() => driver.setGenerated(query.response, LOST_ID));
      };
      // Several statements in one `raw` are sent one by one, so that each can be journalled, rehearsed, and kept from ending the release's transaction.
      const pieces = bindings.length === 0 && sql.includes(";") ? splitScript(sql, family).pieces : [];
      const oneByOne = async (): Promise<unknown> => {
        const responses: unknown[] = [];
        for (const { start, end } of pieces) {
          await intercept(sql.slice(start, end), [], send);
          responses.push(query.response);
        }
        return Object.assign(query, { response: driver.combine(responses) });
      };
      const result = queue.then(() => (pieces.length > 1 ? oneByOne() : intercept(sql, bindings, send)));
      queue = result.catch(() => {});
      return result;
    }
  }

  const knex = createKnex({ client: Client as unknown as typeof Knex.Client, version: driver.version });
  knex.client.connectionSettings = { database: driver.database };
  async function settle(): Promise<string[]> {
    // A query that was started and not awaited joins the queue a moment later.
    for (let last: unknown; last !== queue; ) {
      last = queue;
      await queue;
      await new Promise(setImmediate);
    }
    return unsent.list();
  }
  return { knex, settle };
}
