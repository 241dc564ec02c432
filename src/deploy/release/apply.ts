import type { Session } from "../../dialects/dialect.js";
import { SqlDeployError } from "../../errors.js";
import type { Project } from "../../project/project.js";
import { completeEntries } from "../ledger/entries.js";
import { readProvenance } from "../ledger/provenance.js";
import { type Ledger, readLedger } from "../ledger/read.js";
import { createLedger } from "../ledger/tables.js";
import { knexTableOf } from "../migrations/steps.js";
import { showId } from "../survey/match.js";
import { isPending } from "../survey/survey.js";
import { hasMoved } from "../survey/table-state.js";
import { hasWork } from "./assign.js";
import { type Change, changesOf, type ObjectName } from "./changes.js";
import { type Assignment, Draft } from "./draft.js";
import { perform } from "./perform.js";
import { type Heading, recordRelease } from "./record.js";
import { foresee } from "./rehearse.js";
import { restoreObjects } from "./restore.js";
import { risksOf } from "./risks.js";

export interface ReleaseResult {
  /** The new release's number. Absent when nothing changed. */
  release?: number;
  changes: Change[];
  /** The objects that were already as the source has them, and are now in the ledger. */
  adopted: ObjectName[];
}

export interface ReleaseOptions {
  /** Refuse a change that breaks a client generated from the previous release, or that could lose a grant. */
  strict?: boolean;
  /** With false, nothing is tried on a scratch copy first. */
  rehearse?: boolean;
}

type Assign = (session: Session, ledger: Ledger) => Promise<Assignment & Pick<Heading, "action" | "restored">>;

const NOTHING = "Nothing was deployed.";

/** Makes one release as the only deployer: all of it, or as little as the server allows. */
export function applyRelease(project: Project, options: ReleaseOptions, assign: Assign): Promise<ReleaseResult> {
  return project.withSession(async (session) => {
    let outcome = NOTHING;
    try {
      return await session.withDeployLock(async () => {
        const assignment = await assign(session, await recover(session, project));
        if (!hasWork(assignment)) return { changes: [], adopted: [] };
        await completeEntries(session, assignment.survey.ledger.entries);
        const provenance = readProvenance(project.root);
        const rehearsed = (await needsForesight(session, assignment))
          ? await foresee(session, assignment, options.rehearse)
          : undefined;
        if (rehearsed && options.strict) await refuseRisks(rehearsed);

        const draft = new Draft(session, assignment, "real");
        try {
          if (!assignment.survey.ledger.exists) await createLedger(session);
          await perform(draft, rehearsed);
          if (options.strict) await refuseRisks(draft);
          const { action, restored } = assignment;
          const release = await recordRelease(draft, { action, restored, ...(await provenance) });
          if (!project.signal?.aborted) outcome = "Run `sqldeploy status` to see whether the release was committed.";
          return { release, ...(await summarize(draft)) };
        } catch (error) {
          if (draft.hasCommitted) outcome = await undo(session, project, assignment.survey.ledger);
          throw error;
        }
      });
    } catch (error) {
      throw Object.assign(asFailure(session, project, error), { outcome });
    }
  });
}

export function asFailure(session: Session, { signal }: Project, error: unknown): SqlDeployError {
  if (signal?.aborted) return new SqlDeployError("interrupted", { cause: signal.reason });
  return error instanceof SqlDeployError ? error : new SqlDeployError(session.explain(error), { cause: error });
}

/** Reads the ledger, having first put back what an unfinished release left. */
async function recover(session: Session, project: Project): Promise<Ledger> {
  const read = (): Promise<Ledger> => readLedger(session, { knexTable: knexTableOf(project), brief: true });
  const ledger = await read();
  if (ledger.journal.saved.length === 0) return ledger;
  project.report({ level: "info", message: "A deploy did not finish. Putting back the objects that it changed." });
  await putBack(session, ledger);
  return { ...(await read()), wasUnfinished: true };
}

/** Gives the names of the objects that could not be put back. While there are any, the journal stays. */
async function putBack(session: Session, { journal }: Ledger): Promise<string[]> {
  if (journal.saved.length === 0) return [];
  const wrong = await restoreObjects(session, journal.saved);
  if (wrong.length === 0) await session.ledger.write([journal.clearObjects()]);
  return wrong.map(({ id }) => showId(id));
}

/** After a failure. Says what state the database is left in. */
async function undo(session: Session, project: Project, started: Ledger): Promise<string> {
  try {
    return await session.withCleanup(async () => {
      const ledger = await readLedger(session, { brief: true });
      if (ledger.latest?.number !== started.latest?.number) return `Release ${ledger.latest?.number} was recorded.`;
      const wrong = await putBack(session, ledger);
      const before = new Map(started.migrations.map(({ id, state }) => [id, state]));
      const ran = ledger.migrations.filter(({ id, state }) => state !== before.get(id) && state.endsWith("ed"));
      const lines = [
        ran.length > 0 && `These migrations ran, and stay: ${ran.map(({ name }) => name).join(", ")}.`,
        ledger.journal.hasStatements && "One migration stopped halfway. The next run resumes it at that statement.",
        wrong.length > 0 && `These objects could not be put back, and the next run mends them: ${wrong.join(", ")}.`,
      ].filter(Boolean);
      const objects =
        wrong.length > 0 ? "No release was recorded." : "No release was recorded, and every object is as it was.";
      return lines.length === 0 ? NOTHING : [objects, ...lines].join("\n");
    });
  } catch (error) {
    project.report({ level: "warning", message: `Could not put things back: ${session.explain(error).message}` });
    return "The deploy stopped halfway. The next `sqldeploy up` or `down` recovers by itself.";
  }
}

/** One transaction needs no rehearsal, and nor does a release that only adds objects, which a failure just drops. */
async function needsForesight(session: Session, { survey, migrations }: Assignment): Promise<boolean> {
  if (session.atomic) return migrations.some(({ section }) => !section.transaction);
  const alters = survey.subjects.some((subject) => subject.live && !subject.adopted && isPending(subject));
  return alters || migrations.length > 0 || (survey.ledger.exists && hasMoved(survey.ledger.tables, survey.tables));
}

async function refuseRisks(draft: Draft): Promise<void> {
  const risks = risksOf(draft, (await changesOf(draft, false)).changes);
  if (risks.length > 0) throw new SqlDeployError(risks, { exitCode: 1 });
}

async function summarize(draft: Draft): Promise<Omit<ReleaseResult, "release">> {
  const summary = await changesOf(draft, false);
  for (const { message, hint } of risksOf(draft, summary.changes)) {
    draft.assignment.project.report({ level: "warning", message: `${message}. ${hint}` });
  }
  return summary;
}
