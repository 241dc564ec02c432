import { type Adapter, NO_SPEC, type Query, type Reply, type RowSet } from "./adapters/adapter.js";
import type { CheckedArgs } from "./arguments.js";
import type { Control } from "./control.js";
import { packBatch, type RenderStyle, render } from "./render.js";
import { checkRowCounts } from "./results.js";
import { type Part, type Spec, takesArray } from "./spec.js";

const NO_REPLY: Reply = { sets: [], affected: 0 };
const SAVEPOINT = "sqldeploy_call";

/** The last queued call of each connection that has one under way. */
const queues = new WeakMap<Adapter, Promise<unknown>>();

/** The call's query, if it has only one and nothing is queued on the connection. Most calls are like that. */
export function singleQuery(
  adapter: Adapter,
  spec: Spec,
  items: CheckedArgs[],
  prepare: boolean | undefined,
): Query | undefined {
  if (spec.statements.length !== 1 || takesArray(spec) || queues.has(adapter)) return undefined;
  return render(spec.statements[0] as Part[], items[0] as CheckedArgs, styleFor(adapter, spec, prepare));
}

function styleFor(
  { dialect, zone, unicode, writesValuesIn }: Adapter,
  spec: Spec,
  prepare: boolean | undefined,
): RenderStyle {
  return { dialect, zone, unicode, bind: !writesValuesIn && dialect.binds(spec, prepare) };
}

/** Sends a wrapper's statements. `items` is one set of arguments, or a batch's. */
export function execute(
  adapter: Adapter,
  spec: Spec,
  items: CheckedArgs[],
  prepare: boolean | undefined,
): Promise<Reply[]> {
  const queries = queriesFor(adapter, spec, items, prepare);
  const work = () => sendAll(adapter, spec, queries, prepare);
  const ofEachItem = (replies: Reply[]) => replies.filter((_, at) => (at + 1) % spec.statements.length === 0);
  if (spec.each) {
    // A missing row is found before the commit, so that it undoes the whole batch.
    const checked = async () => {
      const replies = ofEachItem(await work());
      checkRowCounts(spec, replies);
      return replies;
    };
    return enqueue(adapter, queries.length > 0 ? () => atomically(adapter, checked) : checked);
  }
  if (queries.length === 1) return queues.has(adapter) ? enqueue(adapter, work) : work();

  const atomic = spec.result === "batch" || (adapter.dialect.atomicBlocks && spec.result !== "script");
  const queued = enqueue(adapter, atomic && queries.length > 0 ? () => atomically(adapter, work) : work);
  if (spec.result !== "batch") return queued;
  return queued.then((replies) => {
    return [{ sets: [], affected: ofEachItem(replies).reduce((total, { affected }) => total + affected, 0) }];
  });
}

/** `execute` for a call that may be stopped. It has the connection to itself, so that no other call's statement is hit. */
export async function executeStoppable(
  adapter: Adapter,
  spec: Spec,
  items: CheckedArgs[],
  prepare: boolean | undefined,
  control: Control,
): Promise<Reply[]> {
  const guarded = control.guard(adapter);
  const leave = await takeTurn(adapter, control);
  return execute(guarded, spec, items, prepare).finally(leave);
}

/** Waits for the connection's earlier calls, unless this one is stopped first. Later ones wait until `leave` is called. */
function takeTurn(adapter: Adapter, control: Control): Promise<() => void> {
  const turn = new Promise<() => void>((start) => void enqueue(adapter, () => new Promise<void>(start)));
  return control.wait(turn, (leave) => leave());
}

/**
 * Runs work after the connection's earlier calls. Interleaved, their statements would share variables and transactions.
 */
function enqueue<T>(adapter: Adapter, work: () => Promise<T>): Promise<T> {
  const queued = queues.get(adapter)?.then(work) ?? work();
  const leave = () => queues.get(adapter) === last && queues.delete(adapter);
  const last: Promise<unknown> = queued.then(leave, leave);
  queues.set(adapter, last);
  return queued;
}

/** Sends a wrapper's statements, and streams the last one's rows. That one is retried only before its first row. */
export async function* executeStream(
  adapter: Adapter,
  spec: Spec,
  given: CheckedArgs,
  control?: Control,
): AsyncGenerator<RowSet> {
  if (control) {
    const guarded = control.guard(adapter);
    const leave = await takeTurn(adapter, control);
    try {
      return yield* executeStream(guarded, spec, given);
    } finally {
      leave();
    }
  }
  const queries = queriesFor(adapter, spec, [given], false);
  const last = queries.pop();
  await enqueue(adapter, () => sendAll(adapter, spec, queries, false));
  for (let retry: Retry | undefined, started = false; last; ) {
    try {
      for await (const set of adapter.stream(last, spec)) {
        started = true;
        yield set;
      }
      return;
    } catch (error) {
      if (started) throw error;
      retry = await pause(error, await adapter.retryFor(error, last, spec), retry);
    }
  }
}

/** Renders each statement for each item. A statement with nothing to do, as for no rows to insert, is undefined. */
function queriesFor(
  adapter: Adapter,
  spec: Spec,
  items: CheckedArgs[],
  prepare: boolean | undefined,
): (Query | undefined)[] {
  const style = styleFor(adapter, spec, prepare);
  const calls = spec.batch ? [packBatch(items, spec.batch, style)] : items;
  return calls.flatMap((given) => spec.statements.map((parts) => render(parts, given, style)));
}

async function sendAll(adapter: Adapter, spec: Spec, queries: (Query | undefined)[], prepare: boolean | undefined) {
  const replies: Reply[] = [];
  for (const query of queries) {
    const sent =
      query && adapter.send(query, spec, prepare).catch((error) => resend(adapter, spec, query, prepare, error));
    replies.push(sent ? await sent : NO_REPLY);
  }
  return replies;
}

/** Sends a statement again for as long as its error shows that nothing ran. */
export async function resend(adapter: Adapter, spec: Spec, query: Query, prepare: boolean | undefined, first: unknown) {
  for (let error = first, retry: Retry | undefined; ; ) {
    retry = await pause(error, await adapter.retryFor(error, query, spec), retry);
    try {
      return await adapter.send(query, spec, prepare);
    } catch (again) {
      error = again;
    }
  }
}

interface Retry {
  since: number;
  delay: number;
}

/** Waits before another try, or throws the error once `retryFor` milliseconds have passed since the first. */
async function pause(error: unknown, retryFor: number, last: Retry | undefined): Promise<Retry> {
  const retry = { since: last?.since ?? performance.now(), delay: last ? Math.min(last.delay * 2, 50) : 2 };
  if (performance.now() - retry.since >= retryFor) throw error;
  // The jitter keeps a caller from retrying in step with a series of releases, and failing each time.
  await new Promise((resolve) => setTimeout(resolve, retry.delay * (0.5 + Math.random())));
  return retry;
}

/** Runs work in a transaction, or under a savepoint if the caller has a transaction open. */
async function atomically<T>(adapter: Adapter, work: () => Promise<T>): Promise<T> {
  const send = (sql: string) => adapter.send({ sql }, NO_SPEC, false);
  const joined = await adapter.savepoint(SAVEPOINT);
  if (!joined) await send("BEGIN");
  let result: T;
  try {
    result = await work();
  } catch (error) {
    // A failed rollback means that the connection or the transaction is gone, with the work. Report the first error.
    await send(joined ? `ROLLBACK TO SAVEPOINT ${SAVEPOINT}` : "ROLLBACK").catch(() => {});
    throw error;
  }
  await send(joined ? `RELEASE SAVEPOINT ${SAVEPOINT}` : "COMMIT");
  return result;
}
