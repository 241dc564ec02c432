import { tracingChannel } from "node:diagnostics_channel";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { trace } from "@opentelemetry/api";
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-base";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { CONNECTIONS, collect } from "../support/connections.js";
import { createFolder, repository } from "../support/project.js";
import { servers } from "../support/servers.js";
import { deployedShop } from "../support/shop.js";

const CANCELLED = { name: "CallError", code: "SQLDEPLOY_CANCELLED" };

describe.each(servers)("on $name", (server) => {
  const pick = (postgres, mysql) => (server.family === "postgres" ? postgres : mysql);
  const napping = (seconds) => pick(`FROM pg_sleep(${seconds})`, `FROM DUAL WHERE SLEEP(${seconds}) = 0`);
  let project;
  let client;
  let procs;
  beforeAll(async () => {
    project = await deployedShop(server, {
      "migrations/2_mark.sql": "CREATE TABLE mark (n integer)",
      "procedures/slow.sql": [
        `-- name: mark :exec\n-- param: seconds float\nINSERT INTO mark SELECT :n ${napping(":seconds")};`,
        `-- name: naps :many\nSELECT 1 AS n ${napping(600)};`,
        `-- name: nap :scalar\nSELECT ${pick("count(*) FROM pg_sleep(600)", "SLEEP(600)")};`,
        `-- name: inline-nap :scalar\n-- deploy: no\nSELECT ${pick("count(*) FROM pg_sleep(600)", "SLEEP(600)")};`,
        "-- name: ids :column\nSELECT id FROM item ORDER BY id;",
      ].join("\n"),
    });
    client = await project.client();
    ({ procs } = client);
  });
  const marks = async () => (await project.query("SELECT n FROM mark ORDER BY n")).map(({ n }) => n);
  const single = () => CONNECTIONS[server.family].client(project.url);

  it("a signal or a timeout stops a query, a stream, and a wait for the pool", async () => {
    const pool = CONNECTIONS[server.family].pool(project.url, pick({ max: 1 }, { connectionLimit: 1 }));
    const [controller, reason] = [new AbortController(), new Error("the user has left")];
    const running = expect(
      procs.mark(pool, { n: 1, seconds: 600 }, { signal: controller.signal }),
    ).rejects.toMatchObject({ ...CANCELLED, cause: reason });
    await expect(procs.mark(pool, { n: 2, seconds: 0 }, { timeout: 50 })).rejects.toMatchObject({
      message: "procs.mark: timed out after 50 ms",
    });
    controller.abort(reason);
    await running;
    await expect(procs.mark(pool, { n: 3, seconds: 0 }, { signal: controller.signal })).rejects.toMatchObject(
      CANCELLED,
    );
    for (const call of [procs.nap, procs.inlineNap, (...args) => collect(procs.naps.stream(...args))])
      await expect(call(pool, {}, { timeout: 50 })).rejects.toMatchObject(CANCELLED);
    await expect(procs.ids(pool, {}, { timeout: 0 })).rejects.toMatchObject({ code: "SQLDEPLOY_ARGUMENT" });
    expect([await collect(procs.ids.stream(pool, {}, { timeout: 60_000 })), await marks()]).toEqual([[1, 2], []]);
  });

  it("a call that is stopped while it waits behind the app's own statement leaves that alone", async () => {
    const conn = await single();
    const own = conn.query(`INSERT INTO mark SELECT 10 ${napping(0.4)}`);
    await expect(procs.mark(conn, { n: 11, seconds: 0 }, { timeout: 50 })).rejects.toMatchObject(CANCELLED);
    await own;
    await procs.ids(conn);
    expect(await marks()).toEqual([10]);
    await project.query("DELETE FROM mark");
  });

  it("a call that ends just as it is stopped stands if it resolves, and the next is never hit", async () => {
    const conn = await single();
    const [expected, undecided] = [[], []];
    for (let n = 0; n < 90; n += 3) {
      const racing = procs.mark(conn, { n, seconds: 0.02 }, { timeout: 5 + n / 4 }).then(
        () => expected.push(n),
        ({ code }) => {
          expect(code).toBe(CANCELLED.code);
          // On the MySQL family the cancel may come between a procedure's write and its report of the row count.
          if (server.family === "mysql") undecided.push(n);
        },
      );
      await sleep(1);
      await Promise.all([
        racing,
        conn.query(`INSERT INTO mark SELECT ${n + 1} ${napping(0.02)}`),
        procs.mark(conn, { n: n + 2, seconds: 0.02 }),
      ]);
      expected.push(n + 1, n + 2);
    }
    expect((await marks()).filter((n) => !undecided.includes(n))).toEqual(expected.toSorted((a, b) => a - b));
    await project.query("DELETE FROM mark");
  });

  it("onCall and the tracing channel hear of each call and stream, and never of an argument or a result", async () => {
    const [heard, traced] = [[], []];
    const handlers = { asyncEnd: (event) => traced.push({ ...event }) };
    tracingChannel("sqldeploy:call").subscribe(handlers);
    client.configure({ onCall: (event) => heard.push(event) });
    onTestFinished(() => {
      tracingChannel("sqldeploy:call").unsubscribe(handlers);
      client.configure({ onCall: undefined });
    });
    await procs.getItem(project.conn, { id: 1 });
    await collect(procs.ids.stream(project.conn));
    await client.views.cheap(project.conn);
    const error = await procs.getItem(project.conn, {}).catch((caught) => caught);
    const event = (wrapper, rows, failure) => ({ wrapper, rows, error: failure, ms: expect.any(Number) });
    const expected = [event("getItem", 1), event("ids", 2), event("views.cheap", 1), event("getItem", 0, error)];
    expect([heard, traced]).toEqual([expected, expected]);

    client.configure({ onCall: () => Promise.reject(new Error("the metrics are down")) });
    expect(await procs.ids(project.conn)).toEqual([1, 2]);
  });

  it.runIf(server === servers[0])("the manual's recipe gives OpenTelemetry a span for each call", async () => {
    const exporter = new InMemorySpanExporter();
    trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
    const manual = readFileSync(join(repository, "docs/client.md"), "utf8");
    const folder = createFolder({ "recipe.mjs": /```js\n(import \{ tracingChannel \}.*?)```/s.exec(manual)[1] });
    symlinkSync(join(repository, "node_modules/@opentelemetry"), join(folder.dir, "node_modules/@opentelemetry"));
    await import(pathToFileURL(join(folder.dir, "recipe.mjs")).href);
    await procs.ids(project.conn);
    await procs.nap(project.conn, {}, { timeout: 20 }).catch(() => {});
    expect(exporter.getFinishedSpans().map(({ name, attributes, status }) => [name, attributes, status.code])).toEqual([
      ["ids", { "db.response.returned_rows": 2 }, 0],
      ["nap", { "db.response.returned_rows": 0 }, 2],
    ]);
  });
});
