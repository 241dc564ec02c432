import { SqlDeployError } from "../../errors.js";
import type { Project } from "../../project/project.js";
import { showSome } from "../diff/object-name.js";
import { isCalledByClient } from "../diff/serving.js";
import { openLedger } from "../inspect/open-ledger.js";
import type { Entry } from "../ledger/model.js";
import { readMigrationFiles } from "../migrations/files.js";
import { readCheckedStanding } from "../migrations/pending.js";

export type DeployedObject = Pick<Entry, "id" | "create" | "signature">;

/** The objects of the latest release. Unless `allowAhead`, it refuses a source that differs from them, if there is a source. */
export async function readDeployed(
  project: Project,
  { allowAhead = false } = {},
): Promise<{ objects: DeployedObject[] }> {
  const source = allowAhead ? [] : await project.readSource();
  const { ledger, pending } = await project.withDatabase(async (database) => {
    const ledger = await openLedger(database, project, { follow: true });
    const files = ledger.latest && source.length > 0 ? readMigrationFiles(project) : undefined;
    return { ledger, pending: files ? (await readCheckedStanding(database, project, ledger, files)).pending : [] };
  });
  const hint = "Run `sqldeploy up` first.";
  if (!ledger.latest) throw new SqlDeployError({ message: `nothing is deployed to ${project.target.label}`, hint });
  const objects = ledger.entries.filter(isCalledByClient);
  if (source.length === 0) return { objects };

  const [deployed, written] = [objects, source].map((list) => new Set(list.map(({ checksum }) => checksum)));
  const ahead = new Set([
    ...pending.map(({ name }) => name),
    ...source.filter(({ checksum }) => !deployed?.has(checksum)).map(({ name }) => name),
    ...objects.filter(({ checksum }) => !written?.has(checksum)).map(({ id, version }) => version?.base ?? id.name),
  ]);
  if (ahead.size === 0) return { objects };
  throw new SqlDeployError(
    { message: `the source is ahead of the database: ${showSome([...ahead])}`, hint },
    { exitCode: 1 },
  );
}
