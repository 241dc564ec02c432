import { SqlDeployError } from "../../errors.js";
import type { Project } from "../../project/project.js";
import { showSome } from "../diff/object-name.js";
import { isCalledByClient } from "../diff/serving.js";
import type { Entry } from "../ledger/model.js";
import { readLedger } from "../ledger/read.js";
import { readMigrationFiles } from "../migrations/files.js";
import { knexTableOf, pendingMigrations } from "../migrations/steps.js";

export type DeployedObject = Pick<Entry, "id" | "create" | "signature">;

/** The objects of the latest release. Unless `allowAhead`, it refuses a source that differs from them, if there is a source. */
export async function readDeployed(
  project: Project,
  { allowAhead = false } = {},
): Promise<{ objects: DeployedObject[] }> {
  const source = allowAhead ? [] : await project.readSource();
  const knexTable = allowAhead ? undefined : knexTableOf(project);
  const ledger = await project.withDatabase((database) => readLedger(database, { knexTable, follow: true }));
  const hint = "Run `sqldeploy up` first.";
  if (!ledger.latest) throw new SqlDeployError({ message: `nothing is deployed to ${project.target.label}`, hint });
  const objects = ledger.entries.filter(isCalledByClient);
  if (source.length === 0) return { objects };

  const [deployed, written] = [objects, source].map((list) => new Set(list.map(({ checksum }) => checksum)));
  const ahead = new Set([
    ...pendingMigrations(project, ledger, readMigrationFiles(project)).map(({ name }) => name),
    ...source.filter(({ checksum }) => !deployed?.has(checksum)).map(({ name }) => name),
    ...objects.filter(({ checksum }) => !written?.has(checksum)).map(({ id, version }) => version?.base ?? id.name),
  ]);
  if (ahead.size === 0) return { objects };
  throw new SqlDeployError(
    { message: `the source is ahead of the database: ${showSome([...ahead])}`, hint },
    { exitCode: 1 },
  );
}
