import type { Duplex } from "node:stream";
import type { Client, Submittable } from "pg";
import { isCircumstantial } from "../server-error.js";
import type { Field, Prepared, PrepareRequest, Query, ServerError } from "./connection.js";

export type Step = (Query & { describe?: undefined }) | (PrepareRequest & { describe: true });

export interface Answer {
  rows: Record<string, unknown>[];
  fields: Field[];
  parameterTypes: number[];
}

/** The answers up to the first step that failed, and its error. The server skips the steps after it. */
export interface PipelineResult {
  answers: Answer[];
  error?: ServerError;
}

/** The part of pg's protocol connection that a `Submittable` drives. */
interface Wire {
  stream: Duplex;
  parse(message: { text: string; types?: number[] | undefined }): void;
  bind(message: { values: (string | null)[] }): void;
  describe(message: { type: "S" | "P" }): void;
  execute(message: object): void;
  sync(): void;
  sendCopyFail(reason: string): void;
  on<T>(event: string, listener: (message: T) => void): void;
  off<T>(event: string, listener: (message: T) => void): void;
}

const FLUSH_BYTES = 16_384;

/** Sends every step before it reads any answer, so that the lot costs one round trip. */
export function pipeline(client: Client, steps: Step[]): Promise<PipelineResult> {
  return new Promise((resolve, reject) => {
    const answers: Answer[] = [];
    let answer = emptyAnswer();
    let parsers: ((text: string) => unknown)[] = [];
    let detach = (): void => {};
    const finishStep = (): void => {
      answers.push(answer);
      answer = emptyAnswer();
    };
    const described = (): void => {
      if (steps[answers.length]?.describe) finishStep();
    };
    const sawParameters = (message: { dataTypeIDs: number[] }): void => {
      answer.parameterTypes = message.dataTypeIDs;
    };

    const submittable = {
      submit(wire: Wire): void {
        wire.on("parameterDescription", sawParameters);
        wire.on("noData", described);
        detach = () => {
          wire.off("parameterDescription", sawParameters);
          wire.off("noData", described);
        };
        send(wire, steps);
      },
      handleRowDescription({ fields }: { fields: Field[] }): void {
        answer.fields = fields;
        if (!steps[answers.length]?.describe) parsers = fields.map((field) => client.getTypeParser(field.dataTypeID));
        described();
      },
      handleDataRow({ fields }: { fields: (string | null)[] }): void {
        const row: Record<string, unknown> = {};
        answer.fields.forEach(({ name }, index) => {
          const text = fields[index] ?? null;
          row[name] = text === null ? null : parsers[index]?.(text);
        });
        answer.rows.push(row);
      },
      handleCommandComplete: finishStep,
      handleEmptyQuery: finishStep,
      handleCopyData(): void {},
      handleCopyInResponse(wire: Wire): void {
        // The server ignores a Sync that arrives while it is copying.
        wire.sendCopyFail("COPY FROM STDIN is a psql feature; use INSERT");
        wire.sync();
      },
      handleError(error: ServerError & { severity?: string }): void {
        detach();
        if (error.severity === undefined) reject(error);
        else resolve({ answers, error });
      },
      handleReadyForQuery(): void {
        detach();
        resolve({ answers });
      },
    };
    client.query(submittable as unknown as Submittable);
  });
}

/** Parses and describes every statement in one round trip, and one more after each that fails. */
export async function prepareAll(
  client: Client,
  requests: PrepareRequest[],
  inTransaction: boolean,
): Promise<Prepared[]> {
  const results: Prepared[] = [];
  // Rolling back also frees the locks that parsing took, which would otherwise last as long as the release.
  const undo = inTransaction ? [{ sql: "ROLLBACK TO sqldeploy_prepare" }] : [];
  const last = inTransaction ? [...undo, { sql: "RELEASE sqldeploy_prepare" }] : [];
  let first = inTransaction ? [{ sql: "SAVEPOINT sqldeploy_prepare" }] : [];
  for (let failed = requests.length > 0; failed; first = undo) {
    const rest = requests.slice(results.length).map((request) => ({ ...request, describe: true as const }));
    const { answers, error } = await pipeline(client, [...first, ...rest, ...last]);
    for (const { parameterTypes, fields } of answers.slice(first.length, first.length + rest.length)) {
      results.push({ parameterTypes, fields });
    }
    if (error && (isCircumstantial(error) || answers.length < first.length)) {
      throw Object.assign(error, { statement: requests[results.length]?.sql });
    }
    if (error) results.push({ error });
    failed = error !== undefined;
  }
  return results;
}

function send(wire: Wire, steps: Step[]): void {
  wire.stream.cork();
  let flushAt = FLUSH_BYTES;
  for (const step of steps) {
    if (step.describe) {
      wire.parse({ text: step.sql, types: step.parameterTypes });
      wire.describe({ type: "S" });
    } else {
      wire.parse({ text: step.sql });
      wire.bind({ values: (step.values ?? []).map((value) => (value == null ? null : textOf(value))) });
      wire.describe({ type: "P" });
      wire.execute({});
    }
    // The server starts on these while the rest is being encoded.
    if (wire.stream.writableLength >= flushAt) {
      wire.stream.uncork();
      wire.stream.cork();
      flushAt = wire.stream.writableLength + FLUSH_BYTES;
    }
  }
  wire.sync();
  wire.stream.uncork();
}

function textOf(value: unknown): string {
  if (!Array.isArray(value)) return String(value);
  return `{${value.map((item) => (item == null ? "NULL" : `"${String(item).replace(/["\\]/g, "\\$&")}"`))}}`;
}

function emptyAnswer(): Answer {
  return { rows: [], fields: [], parameterTypes: [] };
}
