import type { Signature } from "../compile/signature.js";
import { readDeployed } from "../deploy/commands/deployed.js";
import { loadConsole } from "../dialects/open-console.js";
import { SqlDeployError } from "../errors.js";
import { clientSpecOf, groupWrappers } from "../generate/wrappers.js";
import { loadProject, type Project } from "../project/project.js";
import { groupBy } from "../runtime/group-by.js";
import { render } from "../runtime/render.js";
import type { SourceObject } from "../source/model.js";
import { findByName } from "./find-by-name.js";
import { forWrapper, type InvocationOptions, invocationOf } from "./invocation.js";

export interface PrintResult {
  /** The statements, without their final semicolons. */
  statements: string[];
}

/** A block's SQL with the values written in. For a written-out routine, it is the statement that calls the routine. */
export async function print(options: InvocationOptions): Promise<PrintResult> {
  return { statements: await statementsFor(await loadProject(options), options) };
}

export async function statementsFor(project: Project, options: InvocationOptions): Promise<string[]> {
  const client = clientSpecOf(project.family, project.config);
  const candidates = byWrapper(await project.readSource());
  const { path, objects } = findByName(candidates, options.name, "block, view or routine", (each) =>
    each.objects.flatMap(({ label, name }) => [label, name]),
  );
  const wrappers = groupWrappers(await signaturesOf(project, objects), client);
  const wrapper = wrappers.find((each) => each.path.join() === path.join());
  if (!wrapper) throw new SqlDeployError(`${path.join(".")} is not deployed, or cannot be called from SQL`);
  const { spec, items } = invocationOf(wrapper, options, client);
  const style = { dialect: (await loadConsole(project.family)).values, zone: "local", bind: false };
  return forWrapper(wrapper, () =>
    items.flatMap((given) => spec.statements.flatMap((parts) => render(parts, given, style)?.sql ?? [])),
  );
}

function byWrapper(source: SourceObject[]) {
  const pathOf = (each: SourceObject) => [each.form !== "block" && each.query ? "views" : "procs", ...each.wrapper];
  const wrapped = source.filter(({ wrapper }) => wrapper.length > 0);
  const groups = groupBy(wrapped, (object) => pathOf(object).join());
  return Array.from(groups.values(), (objects) => ({ path: pathOf(objects[0]), objects }));
}

/** Blocks and views are taken from the source, so that an edit can be tried before it is deployed. */
async function signaturesOf(project: Project, objects: SourceObject[]) {
  const [first] = objects;
  if (first && first.form !== "block" && first.query) {
    const call = { statements: [[first.query.text.trim()]] };
    const { wrapper } = first;
    const signature: Signature = { group: "views", wrapper, result: "many", params: [], columns: [], call };
    return [{ id: first, signature }];
  }
  if (first?.form !== "block") return (await readDeployed(project, { allowAhead: true })).objects;
  const inline = objects.map((object) => ({ ...object, inline: true }));
  const compiled = await project.withDatabase((database) => database.compiler.compile(inline));
  const problems = compiled.flatMap((object) => ("problems" in object ? object.problems : []));
  if (problems.length > 0) throw new SqlDeployError(problems);
  return compiled.filter((object) => "id" in object);
}
