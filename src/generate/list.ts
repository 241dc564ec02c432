import type { Signature, SignatureColumn } from "../compile/signature.js";
import { readDeployed } from "../deploy/commands/deployed.js";
import { loadProject, type ProjectOptions } from "../project/project.js";
import { keyOf } from "../runtime/names.js";
import type { ClientSpec } from "../runtime/spec.js";
import type { WrappedObject } from "./specs.js";
import { columnType, parameterType, rowMembers, takesNull } from "./value-types.js";
import { clientSpecOf, groupWrappers } from "./wrappers.js";

export interface ListedValue {
  name: string;
  /** The TypeScript type, without `| null`. */
  type: string;
  nullable: boolean;
}

export interface ListedRoutine {
  /** The routine's or view's name in the database. */
  name: string;
  /** The wrapper's path under `procs` or `views`: `users.select`. */
  wrapper: string;
  params: (ListedValue & { optional?: true })[];
  columns: ListedValue[];
  result: Signature["result"];
  /** The wrapper takes an array of arguments, and gives a `result` for each. */
  each?: true;
  /** The block is sent as a plain query. Unless there is an `inlineReason`, it has no object in the database. */
  inline?: true;
  /** Why the wrapper sends a plain query, though the block's routine is deployed. */
  inlineReason?: string;
  /** The optional clauses that are on. */
  with?: string[];
  /** The result sets of a written-out procedure, whose `columns` are its OUT values. */
  resultSets?: ListedValue[][];
  doc?: string;
}

export interface ListResult {
  routines: ListedRoutine[];
  views: ListedRoutine[];
}

/** Lists the deployed routines and views, with the names and types that the generated client gives them. */
export async function list(options: ProjectOptions = {}): Promise<ListResult> {
  const project = await loadProject(options);
  const client = clientSpecOf(project.family, project.config);
  const { objects } = await readDeployed(project, { allowAhead: true });
  const members = groupWrappers(objects, client).flatMap((group) => group.members);
  const of = (group: Signature["group"]) =>
    members.filter(({ signature }) => signature.group === group).map((member) => toListed(member, client));
  return { routines: of("procs"), views: of("views") };
}

function toListed({ name, signature }: WrappedObject, client: ClientSpec): ListedRoutine {
  const { variant, call, sets, doc } = signature;
  const column = (each: SignatureColumn) => ({
    name: keyOf(each.name, client),
    type: columnType(each, client),
    nullable: each.nullable,
  });
  const params = signature.params
    .filter(({ presenceOf }) => !presenceOf)
    .map((param) => ({
      name: keyOf(param.name, client),
      type: parameterType(param, "out", client),
      nullable: takesNull(param),
      ...(param.optional ? { optional: true as const } : {}),
    }));
  const choices = (variant?.choices ?? []).map((choice) => ({
    name: keyOf(choice.name, client),
    type: JSON.stringify(choice.value),
    nullable: false,
  }));
  return {
    name,
    wrapper: signature.wrapper.join("."),
    params: [...params, ...choices],
    columns: rowMembers(signature.columns).map(column),
    result: signature.result,
    ...(signature.each ? { each: true } : {}),
    ...(signature.group === "procs" && !call.routine ? { inline: true } : {}),
    ...(signature.inline ? { inline: true, inlineReason: signature.inline.reason } : {}),
    ...(variant?.with.length ? { with: variant.with } : {}),
    ...(sets ? { resultSets: sets.map((set) => set.map(column)) } : {}),
    ...(doc ? { doc } : {}),
  };
}
