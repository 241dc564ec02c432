import type { Problem } from "../../errors.js";
import type { Project } from "../../project/project.js";
import type { Diff } from "../diff/diff.js";
import { showId, showSome } from "../diff/object-name.js";
import { isVersionOnly } from "../diff/serving.js";
import { effectiveRelease } from "../ledger/model.js";
import { isAncestor, readProvenance } from "../ledger/provenance.js";
import { type LedgerSource, readReleases } from "../ledger/read.js";
import { compareNumbers } from "../migrations/names.js";
import type { Standing } from "../migrations/pending.js";

/** What a deploy would drop or put back, if the checkout is older than the one that is deployed. */
export async function olderCheckoutRisk(
  source: LedgerSource,
  project: Project,
  { ledger, objects }: Diff,
  standing: Standing,
): Promise<Problem | undefined> {
  const changing = objects.filter(
    (each) => each.entry && !isVersionOnly(each) && each.desired?.checksum !== each.entry.checksum,
  );
  const sign =
    ledger.latest &&
    changing.length > 0 &&
    (lacksLatestMigration(standing) ?? (await isEarlierCommit(source, project)));
  if (!sign) return undefined;
  const namesOf = (isKept: boolean): string[] =>
    changing.flatMap(({ id, desired }) => (isKept === (desired !== undefined && !desired.served) ? showId(id) : []));
  const effects = [
    namesOf(false).length > 0 && `drop ${showSome(namesOf(false))}`,
    namesOf(true).length > 0 && `put back its own ${showSome(namesOf(true))}`,
  ];
  return {
    message: `this checkout is older than what is deployed (${sign}), and will ${effects.filter(Boolean).join(", and ")}`,
    hint: "Merge the later work first. To go back on purpose, use `sqldeploy down`.",
  };
}

function lacksLatestMigration({ applied, absent }: Standing): string | undefined {
  const later = absent.find((row) => applied.every(({ name }) => compareNumbers(row.name, name) > 0));
  return later && applied.length > 0 ? `it lacks the migration ${later.name}` : undefined;
}

async function isEarlierCommit(source: LedgerSource, { root }: Project): Promise<string | undefined> {
  const { commit } = await readProvenance(root);
  if (!commit) return undefined;
  const releases = await readReleases(source);
  const current = releases[effectiveRelease(releases, releases.length) - 1];
  const deployed = releases.findLast(({ number, action }) => action === "up" && number <= (current?.number ?? 0));
  if (!deployed?.commit || deployed.commit === commit) return undefined;
  // A shallow clone knows no ancestors, but the ledger knows the commits that it has had.
  const earlier = releases.find(
    (each) => each.action === "up" && each.commit === commit && each.number < deployed.number,
  );
  const isOlder =
    (await isAncestor(root, commit, deployed.commit)) ||
    (earlier && !(await isAncestor(root, deployed.commit, commit)));
  return isOlder ? `release ${deployed.number} is from the later commit ${deployed.commit.slice(0, 10)}` : undefined;
}
