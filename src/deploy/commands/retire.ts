import { SqlDeployError } from "../../errors.js";
import { loadProject, type ProjectOptions } from "../../project/project.js";
import { type DesiredObject, desiredFromEntry, desiredFromSource } from "../diff/desired.js";
import { desiredAsServed } from "../diff/serving.js";
import { applyRelease, type ReleaseOptions, type ReleaseResult } from "../execute/apply.js";
import { withDeployLock } from "../execute/deploy-lock.js";
import { type Entry, isUnfinished } from "../ledger/model.js";
import { reviveBlock } from "../ledger/stored-block.js";
import { diffFromLedger } from "./diff-from-ledger.js";

export interface RetireOptions extends ProjectOptions, Pick<ReleaseOptions, "rehearse"> {
  /** Keep the versions that were superseded by this many of the latest releases. The default is 0. */
  keep?: number;
  /** Overwrite what was changed by hand. */
  force?: boolean;
}

/** Drops the superseded versions of blocks, as a release. It needs no source. */
export async function retire(options: RetireOptions = {}): Promise<ReleaseResult> {
  const { keep = 0, force } = options;
  if (!Number.isInteger(keep) || keep < 0) throw new SqlDeployError(`keep must be a whole number, and is ${keep}`);
  const project = await loadProject(options);
  return withDeployLock(project, async (locked) => {
    const { database, ledger } = locked;
    const newest = (ledger.latest?.number ?? 0) - keep;
    const isRetired = ({ version }: Entry): boolean => (version?.supersededIn ?? Infinity) <= newest;
    if (!ledger.entries.some(isRetired)) return { changes: [], adopted: [] };
    if (isUnfinished(ledger)) {
      throw new SqlDeployError(
        { message: "a deploy did not finish", hint: "Run `sqldeploy up` or `down` first." },
        { exitCode: 1 },
      );
    }
    const desired = ledger.entries.flatMap((entry) => {
      if (isRetired(entry)) return followingSource(entry, ledger.entries) ?? [];
      return entry.version?.supersededIn ? desiredAsServed(entry, entry.version) : desiredFromEntry(entry);
    });
    const diff = await diffFromLedger(database, ledger, desired, force);
    const plan = { project, diff, migrations: [], force: false, retires: "nothing" } as const;
    return applyRelease(locked, plan, { action: "retire" }, options);
  });
}

/** A plain name that was held for clients from before rolling takes the block of its current version, if it has one. */
function followingSource({ id, granted }: Entry, entries: readonly Entry[]): DesiredObject | undefined {
  const { version, mentions } = entries.find(({ version }) => version?.base === id.name && !version.supersededIn) ?? {};
  if (!version?.source) return undefined;
  return {
    ...desiredFromSource(reviveBlock(version.source, id.name, new Set(mentions)), id),
    location: undefined,
    rolling: true,
    granted,
  };
}
