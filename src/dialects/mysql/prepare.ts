import type { Duplex } from "node:stream";
import type { Connection, FieldPacket, PrepareStatementInfo } from "mysql2";
import { needsIgnoreSpace } from "../../source/ignore-space.js";
import { isCircumstantial } from "../server-error.js";
import type { Prepared, ServerError } from "./connection.js";
import { IGNORE_SPACE } from "./settings.js";

/** The server's limit on open statements is shared with the application, so only this many are open at once. */
export const PREPARED_AT_ONCE = 100;

interface Request {
  sql: string;
  resolve(prepared: Prepared): void;
  reject(error: unknown): void;
}

/** Gives a function that prepares a statement and closes it again. Calls that overlap share their round trips. */
export function createPreparer(client: Connection): (sql: string) => Promise<Prepared> {
  const waiting: Request[] = [];
  let isBusy = false;

  async function drain(): Promise<void> {
    isBusy = true;
    // Lets the caller's other statements join the first round trip.
    await Promise.resolve();
    while (waiting.length > 0) {
      const requests = waiting.splice(0, PREPARED_AT_ONCE);
      const answers = await Promise.all(requests.map(({ sql }) => open(client, sql)));
      const { stream } = client as Connection & { stream: Duplex };
      stream.cork();
      for (const answer of answers) if (!(answer instanceof Error)) answer.close();
      stream.uncork();
      const hasClosedAny = answers.some((answer) => !(answer instanceof Error));
      for (const [index, answer] of answers.entries()) {
        // The statements that were just closed have made room for those that the server had no room for.
        if (hasClosedAny && isServerFull(answer)) waiting.push(requests[index] as Request);
        else settle(requests[index] as Request, answer);
      }
    }
    isBusy = false;
  }

  return (sql) =>
    new Promise((resolve, reject) => {
      waiting.push({ sql, resolve, reject });
      if (!isBusy) void drain();
    });
}

function open(client: Connection, sql: string): Promise<PrepareStatementInfo | ServerError> {
  return new Promise((resolve) => {
    const isSpaced = needsIgnoreSpace(sql);
    // The driver keeps these in order. A lost connection fails the prepare too, which is where it is reported.
    if (isSpaced) client.query(IGNORE_SPACE.on, () => {});
    client.prepare(sql, (error, statement) => resolve(error ?? statement));
    if (isSpaced) client.query(IGNORE_SPACE.off, () => {});
  });
}

function isServerFull(answer: PrepareStatementInfo | ServerError): boolean {
  return answer instanceof Error && answer.errno === 1461;
}

function settle({ resolve, reject }: Request, answer: PrepareStatementInfo | ServerError): void {
  if (!(answer instanceof Error)) {
    const { parameters, columns } = answer as unknown as Record<"parameters" | "columns", FieldPacket[]>;
    resolve({ parameters, columns });
  } else if (isCircumstantial(answer) || isServerFull(answer)) reject(answer);
  else resolve({ error: answer });
}
