import type { Failure } from "../../compile/description.js";
import { callingConvention } from "../../compile/fingerprint.js";
import type { Problem } from "../../errors.js";
import { breakagesOf } from "../diff/breaking.js";
import type { CompiledDdl } from "../diff/compiled-ddl.js";
import type { DesiredObject } from "../diff/desired.js";
import { refuse } from "../diff/refusals.js";
import { afterCompile, afterRetire, isDue, type ObjectState, type ReleaseState } from "../diff/release-state.js";
import { desiredAsServed } from "../diff/serving.js";
import { unchangedDdl } from "../diff/writes.js";
import { compileDesired } from "../inspect/compile.js";
import type { Entry, Version } from "../ledger/model.js";
import { blamed } from "./blame.js";
import { writeObjects } from "./edit.js";
import type { ReleaseContext } from "./executor.js";

type Served = ObjectState & { desired: DesiredObject & { version: Version } };

/**
 * Compiles again each served version whose tables or views have changed, and rebuilds it if it must be. One that can
 * no longer give its clients what they were generated for is refused, or retired if the plan says so.
 */
export async function serveVersions(context: ReleaseContext, before: ReleaseState): Promise<ReleaseState> {
  const { plan, database, executor } = context;
  const due = before.objects.flatMap((object) => {
    const { desired, entry } = object;
    if (!isDue(object) || !desired?.version || (desired.restored && !desired.served)) return [];
    return (
      desired.served ? object : { ...object, desired: desiredAsServed(entry as Entry, desired.version) }
    ) as Served;
  });
  if (due.length === 0) return before;
  const results = await blamed(database.server, [], () => compileDesired(database, due));
  // A version with no stored block keeps its DDL, so the types that this declares must still be right.
  const stale = await database.describer.probe(
    due.map(({ id, desired }) => ({ id, probes: desired.restored?.probes ?? [] })),
    true,
  );
  const checked = due.map((object, at) => {
    const ddl = results[at] as CompiledDdl | Failure;
    return { object, ddl: ddl as CompiledDdl, reasons: stale[at] ? [stale[at].message] : reasonsToFail(object, ddl) };
  });

  const broken = checked.filter(({ reasons }) => reasons.length > 0);
  if (executor.showsServer && plan.retires === "nothing")
    refuse(broken.map(({ object, reasons }) => refusalOf(object, reasons)));
  const unknown = broken.map(({ object: { index } }) => ({ index, compiled: "unknown" as const }));
  const working = checked.flatMap(({ object, ddl, reasons }) =>
    reasons.length > 0
      ? []
      : { index: object.index, compiled: ddl, unchanged: unchangedDdl(object, ddl, plan.project.family) },
  );
  const state = afterCompile(
    executor.showsServer ? afterRetire(before, unknown) : afterCompile(before, unknown),
    working,
  );
  const jobs = working.flatMap(({ index, compiled, unchanged }) =>
    unchanged ? [] : { index, ddl: compiled, unchecked: false },
  );
  const written = await writeObjects(context, state, jobs);
  if (written.error) throw written.error;
  return written.state;
}

function reasonsToFail({ id, desired: { version }, ddl }: Served, next: CompiledDdl | Failure): string[] {
  if ("problems" in next) return next.problems.map(({ message }) => message);
  const signature = version.promised ?? ddl?.signature;
  if (!signature || !next.signature || id.kind === "inline") return [];
  return [
    ...breakagesOf({ id, signature }, next, { widens: true }),
    ...(signature.certain && !next.signature.certain ? ["it can now find no row"] : []),
    ...(callingConvention(signature) === callingConvention(next.signature)
      ? []
      : ["it would have to be called differently"]),
  ];
}

function refusalOf({ id, desired: { version } }: Served, reasons: string[]): Problem {
  return {
    message: `this would break ${id.name}, the version of ${version.block} that release ${version.since} deployed, and that is still served: ${reasons.join("; ")}`,
    hint: "Once no running app calls it, run `sqldeploy retire`. Or pass --retire, which drops the versions that are in the way.",
  };
}
