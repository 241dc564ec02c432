import { setTimeout as sleep } from "node:timers/promises";
import type { ObjectId } from "../compile/model.js";
import { SqlDeployError } from "../errors.js";

/** The fields that the dialects add to a driver's error, so that it can be traced to the user's source. */
export interface StatementFailure {
  /** The text that was sent. */
  statement?: string;
  /** The object that it was about. */
  object?: ObjectId;
}

/** The driver's error behind one of sqldeploy's own. */
export function rootCause<Fields>(error: unknown): Error & Partial<Fields> & StatementFailure {
  const { cause } = Object(error) as Error;
  return cause instanceof Error ? rootCause(cause) : Object(error);
}

/** Whether a failure says nothing about the statement: a lock timeout, a deadlock, a cancel or a lost connection. */
export function isCircumstantial(error: unknown): boolean {
  const { code = "", errno = 0, fatal } = rootCause<{ code: string; errno: number; fatal: boolean }>(error);
  return /^(55P03|57|40|08|53|25P02)/.test(code) || [1205, 1213, 1317, 1927].includes(errno) || fatal === true;
}

/** Waits a little more or less than asked, so that deployers that started together drift apart. */
export async function pause(milliseconds: number, signal: AbortSignal | undefined): Promise<void> {
  await sleep(milliseconds * (0.75 + Math.random() / 2), undefined, { signal }).catch(() => {});
  signal?.throwIfAborted();
}

/** How long a deployer waits for another to finish. */
export const DEPLOY_LOCK_WAIT_MS = 30 * 60_000;

export const USE_THE_PRIMARY =
  "Run this on the primary. `status`, `drift`, `history` and `generate` also work on a replica.";

/** The refusal to write to a replica. */
export function readOnlyError(reason: string): SqlDeployError {
  return new SqlDeployError({ message: `the server is read-only: ${reason}`, hint: USE_THE_PRIMARY });
}
