import type { BodyReport } from "../../dialects/body-check.js";
import type { Database } from "../../dialects/database.js";
import { type Problem, SqlDeployError } from "../../errors.js";
import type { Project } from "../../project/project.js";
import { factsOf } from "../../source/object-kinds.js";
import { distinct } from "../../source/problems.js";
import { settingsOf } from "../diff/compiled-ddl.js";
import { type ObjectState, type ReleaseState, withBodyFaults } from "../diff/release-state.js";
import { blamed } from "./blame.js";
import type { ReleaseContext } from "./executor.js";

type Checker = Pick<Database, "server" | "describer">;

/**
 * Notes which statements of the written-out bodies work before the migrations. The function that it gives is called
 * when the objects have been deployed. That checks the bodies which the release has reached, throws if one may not be
 * deployed, and gives the state with the faults to warn of. A body that a `rehearsed` run found sound is left alone.
 */
export async function guardBodies(
  { plan, database, executor }: ReleaseContext,
  before: ReleaseState,
  rehearsed?: ReleaseState,
) {
  const { checkBodies } = plan.project.config;
  if (checkBodies === "off" || !executor.showsServer) return async (after: ReleaseState) => after;
  const mayWork = ({ live, desired }: ObjectState) =>
    live || [...(desired?.mentions ?? [])].some((name) => Object.hasOwn(before.tables, name));
  const exposed = plan.migrations.length > 0 && !rehearsed ? before.objects.filter(mayWork) : [];
  const earlier = await reportsOf(database, before, exposed);

  return async (after: ReleaseState): Promise<ReleaseState> => {
    const reached = reachedBodies(after).filter(({ index }) => rehearsed?.objects[index]?.bodyFaults?.length !== 0);
    const broken: Problem[] = [];
    const found = Array.from(await reportsOf(database, after, reached), ([index, { faults }]) => {
      const worked = faults.filter(({ statement }) => earlier.get(index)?.passed.has(statement));
      broken.push(...worked.map(({ problem }) => asBroken(problem)));
      return {
        index,
        faults: faults.flatMap((fault) => (fault.doubtful || worked.includes(fault) ? [] : fault.problem)),
      };
    });
    const refused = [...broken, ...(checkBodies === "error" ? found.flatMap(({ faults }) => faults) : [])];
    if (refused.length > 0) throw new SqlDeployError(distinct(refused));
    return withBodyFaults(after, found);
  };
}

/** For `check`: the faults of the bodies that the release has not reached. They are thrown if the config says so. */
export async function checkOtherBodies(
  database: Checker,
  { config }: Project,
  state: ReleaseState,
): Promise<ReleaseState> {
  if (config.checkBodies === "off") return state;
  const reports = await reportsOf(
    database,
    state,
    state.objects.filter(({ bodyFaults }) => !bodyFaults),
  );
  const found = Array.from(reports, ([index, { faults }]) => {
    return { index, faults: faults.flatMap(({ problem, doubtful }) => (doubtful ? [] : problem)) };
  });
  const problems = found.flatMap(({ faults }) => faults);
  if (config.checkBodies === "error" && problems.length > 0) throw new SqlDeployError(distinct(problems));
  return withBodyFaults(state, found);
}

export function warnOfBodies(project: Project, { objects }: ReleaseState): void {
  for (const { location, subject, message, hint } of distinct(objects.flatMap(({ bodyFaults }) => bodyFaults ?? []))) {
    const place = `${location?.file}:${location?.line}:${location?.column}, in ${subject}`;
    project.report({ level: "warning", message: `${place}: ${message}.${hint ? ` ${hint}` : ""}` });
  }
}

/** What was compiled, and the functions of the triggers among that: a trigger's table gives `NEW` its fields. */
function reachedBodies({ objects }: ReleaseState): ObjectState[] {
  const triggers = objects.filter(({ compiled, id }) => compiled && id.kind === "trigger");
  const executed = new Set(triggers.flatMap(({ desired }) => [...(desired?.mentions ?? [])]));
  return objects.filter(
    ({ compiled, id }) => compiled || (id.kind === "function" && executed.has(id.name.toLowerCase())),
  );
}

/** By the index of each of the objects that has a written-out body in the source. */
async function reportsOf(
  { server, describer }: Checker,
  state: ReleaseState,
  objects: readonly ObjectState[],
): Promise<Map<number, BodyReport>> {
  const bodies = objects.flatMap((object) => {
    const { index, id, desired } = object;
    if (desired?.source?.form !== "written" || !factsOf(id.kind).bodyAfter) return [];
    return { index, id, create: desired.source.create, sqlMode: settingsOf(object).sql_mode, subject: desired.label };
  });
  const allCode = () => [
    ...state.objects.flatMap(({ desired }) => desired?.text() ?? []),
    ...state.unmanaged.flatMap(({ definition }) => definition ?? []),
  ];
  const reports = bodies.length > 0 ? await blamed(server, [], () => describer.checkBodies(bodies, allCode)) : [];
  return new Map(
    bodies.map(({ index, subject }, at) => {
      const { passed, faults } = reports[at] as BodyReport;
      return [index, { passed, faults: faults.map((fault) => ({ ...fault, problem: { ...fault.problem, subject } })) }];
    }),
  );
}

function asBroken({ hint, ...problem }: Problem): Problem {
  const advice = "This statement works until the release's migrations have run. Change it in the same release.";
  return { ...problem, hint: hint ? `${hint}\n${advice}` : advice };
}
