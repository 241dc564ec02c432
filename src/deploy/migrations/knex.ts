import { createRequire } from "node:module";
import type { Knex } from "knex";
import type { KnexDriver } from "../../dialects/migration-runner.js";
import { SqlDeployError } from "../../errors.js";
import type { Family } from "../../source/model.js";
import { splitScript } from "../../source/split.js";

interface KnexQuery {
  sql: string;
  bindings?: unknown[];
  response?: unknown;
}

/** Is called in place of sending a statement. `send` sends any SQL in its place, and resolves to the result for knex. */
export type Intercept = (sql: string, values: unknown[], send: (sql: string) => Promise<unknown>) => Promise<unknown>;

type ClientClass = new (config: Knex.Config) => { _query(connection: object, query: KnexQuery): Promise<unknown> };

function refuseLostId(): never {
  throw new SqlDeployError({
    message: "a resumed migration uses the id of a row that an earlier run inserted",
    hint: "That insert is not repeated, so look the id up with a query instead.",
  });
}

/** Stands for the id of an insert that was passed over. Given undefined, knex would write the column's default. */
const LOST_ID = { [Symbol.toPrimitive]: refuseLostId, toJSON: refuseLostId };

/** A knex instance on the release's own connection, whose every statement goes through `intercept`, one at a time. */
export function interceptedKnex(driver: KnexDriver, family: Family, intercept: Intercept): Knex {
  // Loading knex is slow, so only a migration that needs it pays.
  const createKnex: typeof import("knex").knex = createRequire(import.meta.url)("knex");
  const Base: ClientClass = createKnex({ client: driver.client }).client.constructor;
  let queue: Promise<unknown> = Promise.resolve();

  class Client extends Base {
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
  return knex;
}
