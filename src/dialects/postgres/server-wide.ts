import type { MigrationRunner } from "../migration-runner.js";
import { CannotRehearse, wordsOf } from "../rehearsal.js";
import { type BuildStep, STAGES } from "../table-reader.js";
import type { OpenConnection } from "./connect.js";
import { LASTING } from "./rehearsal.js";

/** SQL that acts on what all of a server's databases share. A `GRANT` with no `ON` gives a role. */
const SERVER_WIDE =
  /\b(?:(?:create|alter|drop|comment\s+on)\s+(?:role|user(?!\s+mapping)|group|database|tablespace|system|subscription)|(?:drop|reassign)\s+owned|(?:grant|revoke)\b[^;]*\bon\s+(?:database|tablespace|parameter)|(?:grant|revoke)(?!\s+option\b)(?![^;]*\bon\b))\b/i;
const BUILDS =
  /\b((create|alter|drop)\s+(table|type|domain|sequence|index|schema)|insert\s+into|update\s+\S+\s+set)\b/i;

const BODIES = "SELECT lower(proname) AS name, prosrc AS body FROM pg_catalog.pg_proc WHERE oid >= 16384";

/** A runner for a scratch database. It notes in `passedOver` each statement that would act on the whole server. */
export function confinedRunner(
  runner: MigrationRunner,
  scratch: OpenConnection,
  passedOver: BuildStep[],
): MigrationRunner {
  /** The statement's text with the bodies of all the routines that it could call. */
  async function withBodies(sql: string): Promise<string> {
    const routines = await scratch.query<{ name: string; body: string }>(BODIES);
    const words = new Set(wordsOf(sql));
    const texts = [sql];
    for (const word of words) {
      for (const { body } of routines.filter(({ name }) => name === word)) {
        texts.push(body);
        for (const each of wordsOf(body)) words.add(each);
      }
    }
    return texts.join(";\n");
  }

  return {
    ...runner,
    async run(statement) {
      const { sql } = statement;
      const runsCode = /^\s*(do|call|select)\b/i.test(sql);
      const text = runsCode ? await withBodies(sql) : sql;
      const lasting = (runsCode || /^\s*copy\b/i.test(sql)) && LASTING.exec(text)?.[0];
      if (lasting)
        throw new CannotRehearse(`a migration uses ${lasting}, which would reach outside the scratch database`);
      const at = text.search(SERVER_WIDE);
      if (at < 0 || (!runsCode && at > 0)) return runner.run(statement);
      if (runsCode && (BUILDS.test(text) || !SERVER_WIDE.test(sql)))
        throw new CannotRehearse(
          `one statement of a migration acts both on the server and on the database: ${sql.slice(0, 80)}`,
        );
      passedOver.push({ label: sql, stage: STAGES.schemas, statements: [sql] });
      return runner.run({ ...statement, sql: "SELECT 1" });
    },
  };
}
