import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { generate } from "../generate/generate.js";
import { loadProject } from "../project/project.js";
import type { CallOptions, Connection } from "../runtime/types.js";
import { projectFiles, SAMPLES, type Sample } from "./conformance-source.js";
import { createTestDatabase } from "./test-database.js";

/** A library's connection to the database that the checks are run on. */
export interface ConnectionUnderTest {
  conn: Connection;
  /** Runs `work` in one of the library's transactions, which is rolled back if `work` throws. */
  transaction(work: (transaction: Connection) => Promise<void>): Promise<unknown>;
  close(): unknown;
}

export interface ConformanceOptions {
  /** A database on a server, beside which one is made for the checks and dropped again. */
  url: string;
  open(url: string): ConnectionUnderTest | Promise<ConnectionUnderTest>;
}

/** The checks that the connection declined, each with a clear error: "stream", "timeout" or "timeout in a transaction". */
export interface Conformance {
  unsupported: string[];
}

type Call = ((conn: Connection, args?: unknown, options?: CallOptions) => Promise<unknown>) & {
  stream(conn: Connection): AsyncIterable<unknown>;
};
type Procs = Record<
  "putKinds" | "getKinds" | "inlineKinds" | "addItem" | "addInline" | "addItems" | "addEach" | "clear",
  Call
> &
  Record<"clearInline" | "items" | "item" | "names" | "namesAmong" | "total" | "numbers" | "slow" | "report", Call>;

interface Client {
  procs: Procs;
  views: { itemNames: Call };
  verify(conn: Connection): Promise<{ problems: string[] }>;
}

/** Calls wrappers of every kind through a connection, and throws an `AssertionError` at the first wrong answer. */
export async function checkConnection({ url, open }: ConformanceOptions): Promise<Conformance> {
  const sample = SAMPLES[(await loadProject({ url })).family];
  const cwd = mkdtempSync(join(tmpdir(), "sqldeploy-conformance-"));
  const cleanups: (() => unknown)[] = [() => rmSync(cwd, { recursive: true, force: true })];
  try {
    for (const [file, text] of Object.entries(projectFiles(sample))) {
      mkdirSync(dirname(join(cwd, file)), { recursive: true });
      writeFileSync(join(cwd, file), text);
    }
    const database = await createTestDatabase({ cwd, url, cache: false });
    cleanups.push(database.drop);
    await generate({ cwd, url: database.url, out: "client.mjs", standalone: true });
    const client: Client = await import(pathToFileURL(join(cwd, "client.mjs")).href);
    const opened = await open(database.url);
    cleanups.push(() => opened.close());
    return await runChecks(client, opened, sample);
  } finally {
    for (const cleanup of cleanups.reverse()) await cleanup();
  }
}

async function runChecks(
  client: Client,
  { conn, transaction }: ConnectionUnderTest,
  sample: Sample,
): Promise<Conformance> {
  const { procs } = client;
  const unsupported = new Set<string>();
  const optional = (name: string, check: Promise<unknown>) =>
    check.catch((error) =>
      (error.actual ?? error).code === "SQLDEPLOY_CONNECTION" ? unsupported.add(name) : Promise.reject(error),
    );
  const rolledBack = (work: (tx: Connection) => Promise<void>) => {
    const undo = new Error("undo");
    return transaction((tx) => work(tx).then(() => Promise.reject(undo))).then(
      () => assert.fail("the transaction did not pass its error on"),
      (error) => (error === undo ? undefined : Promise.reject(error)),
    );
  };
  const checkAll = async (over: Connection, id: number): Promise<void> => {
    await checkValues(procs, over, sample, id);
    await checkResultKinds(client, over, sample);
    await optional("stream", checkStream(procs, over));
  };

  await checkAll(conn, 10);
  await rolledBack(async (tx) => {
    await checkAll(tx, 20);
    await procs.addEach(tx, [{ name: "x" }, { name: "y" }]);
    assert.deepEqual(await Promise.all([procs.total(tx), procs.names(tx)]), [2n, ["x", "y"]]);
  });
  assert.deepEqual(await procs.names(conn), [], "a call was not rolled back with its transaction");
  await transaction(async (tx) => void (await procs.addItem(tx, { name: "kept" })));

  const duplicate = { name: "CallError", code: sample.duplicateCode };
  await assert.rejects(procs.addItem(conn, { name: "kept" }), duplicate);
  await assert.rejects(procs.addEach(conn, [{ name: "half" }, { name: "kept" }]), duplicate);
  assert.deepEqual((await client.verify(conn)).problems, []);

  // The sleep is far longer than any test would wait, so the next call is answered only if it was stopped.
  const stop = (over: Connection) =>
    assert.rejects(procs.slow(over, { seconds: 600 }, { timeout: 100 }), { code: "SQLDEPLOY_CANCELLED" });
  await optional("timeout", stop(conn));
  await rolledBack(async (tx) => void (await optional("timeout in a transaction", stop(tx))));
  assert.deepEqual(await procs.names(conn), ["kept"]);
  return { unsupported: [...unsupported] };
}

async function checkValues(procs: Procs, conn: Connection, sample: Sample, id: number): Promise<void> {
  const values = Object.entries(sample.values);
  const args = Object.fromEntries(values.map(([name, [, argument]]) => [name, argument]));
  const expected = Object.fromEntries(values.map(([name, [, argument, result = argument]]) => [name, result]));
  const nulls = Object.fromEntries(values.map(([name]) => [name, null]));
  assert.equal(await procs.putKinds(conn, { id, ...args }), 1);
  await procs.putKinds(conn, { id: id + 1, ...nulls });
  // Some drivers give rows a prototype of their own.
  const plain = async (row: Promise<unknown>) => ({ ...Object(await row) });
  assert.deepEqual(await plain(procs.getKinds(conn, { id })), expected);
  assert.deepEqual(await plain(procs.inlineKinds(conn, { id, words: args.words, flag: true })), expected);
  assert.deepEqual(await plain(procs.getKinds(conn, { id: id + 1 })), nulls);
}

async function checkResultKinds({ procs, views }: Client, conn: Connection, sample: Sample): Promise<void> {
  const same = async (call: Promise<unknown>, expected: unknown) =>
    assert.deepEqual(structuredClone(await call), expected);
  await same(procs.items(conn), []);
  const first = Number(await procs.addItem(conn, { name: "a" }));
  await same(procs.addInline(conn, { name: "b" }), first + 1);
  await same(procs.items(conn), [
    { id: first, item_name: "a" },
    { id: first + 1, item_name: "b" },
  ]);
  await same(procs.item(conn, { name: "a" }), { name: "a" });
  await same(procs.item(conn, { name: "z" }), null);
  await same(procs.clearInline(conn), 2);
  await same(procs.addItems(conn, [{ name: "c" }]), 1);
  await same(views.itemNames(conn), [{ name: "c" }]);
  await same(procs.addEach(conn, [{ name: "d" }, { name: "e" }]), 2);
  await same(procs.namesAmong(conn, { names: ["e", "c", "z"] }), ["c", "e"]);
  await same(procs.total(conn), 3n);
  await same(procs.report(conn, { n: 4 }), sample.reported);
  await same(procs.clear(conn), 3);
}

async function checkStream(procs: Procs, conn: Connection): Promise<void> {
  let count = 0;
  for await (const number of procs.numbers.stream(conn)) assert.equal(number, count++);
  assert.equal(count, 3000);
  for await (const _ of procs.numbers.stream(conn)) break;
  assert.equal(await procs.total(conn), 0n, "the connection is not fit for use after a stream was left");
}
