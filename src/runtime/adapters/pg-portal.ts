import { driverParser } from "../postgres/values.js";
import type { Field, Query, Row, RowSet } from "./adapter.js";

/** The protocol messages that pg lets a custom query send. */
interface Protocol {
  parse(message: { text: string }): void;
  bind(message: { values: unknown[] }): void;
  describe(message: { type: "P" }): void;
  execute(message: { rows: number }): void;
  flush(): void;
  sync(): void;
}

const ROWS_AT_A_TIME = 1000;

/**
 * Streams a result by fetching from an open portal. Unlike a cursor it needs no transaction, and a pooler keeps the
 * same backend until the Sync message.
 */
export async function* streamPortal(client: { query(config: object): unknown }, query: Query): AsyncGenerator<RowSet> {
  let protocol: Protocol | undefined;
  let fields: Field[] = [];
  let blank: Row = {};
  let rows: Row[] = [];
  let synced = false;
  let settle: (outcome: "suspended" | "done" | Error) => void = () => {};
  let ended: "done" | Error | undefined;

  const next = () =>
    ended ? Promise.resolve(ended) : new Promise<"suspended" | "done" | Error>((resolve) => (settle = resolve));
  const end = (outcome: "done" | Error) => {
    ended ??= outcome;
    settle(ended);
  };
  const fetch = () => {
    protocol?.execute({ rows: ROWS_AT_A_TIME });
    protocol?.flush();
  };
  const sync = () => {
    if (!synced) protocol?.sync();
    synced = true;
  };

  let outcome = next();
  // pg treats an object with `submit` as a custom query, and calls its handlers with the server's messages.
  const portal = {
    submit(connection: Protocol) {
      protocol = connection;
      connection.parse({ text: query.sql });
      connection.bind({ values: query.values ?? [] });
      connection.describe({ type: "P" });
      fetch();
    },
    handleRowDescription(message: { fields: Field[] }) {
      fields = message.fields;
      blank = Object.fromEntries(fields.map(({ name }) => [name, null]));
    },
    handleDataRow(message: { fields: (string | null)[] }) {
      const row = { ...blank };
      for (const [at, { name, dataTypeID = 0 }] of fields.entries()) {
        const text = message.fields[at];
        if (typeof text === "string") row[name] = driverParser(dataTypeID)(text);
      }
      rows.push(row);
    },
    handlePortalSuspended: () => settle("suspended"),
    handleCommandComplete: sync,
    handleEmptyQuery: sync,
    handleReadyForQuery: () => end("done"),
    handleError(error: Error) {
      sync();
      end(error);
    },
    // pg stops its `query_timeout` timer when this is called.
    callback: () => {},
  };
  client.query(portal);

  try {
    for (;;) {
      const state = await outcome;
      portal.callback();
      const set = { fields, rows };
      rows = [];
      if (set.rows.length > 0) yield set;
      if (state === "done") return;
      if (state !== "suspended") throw state;
      outcome = next();
      if (!ended) fetch();
    }
  } finally {
    const closed = next();
    sync();
    await closed;
  }
}
