import type { Signature, SignatureType } from "../compile/signature.js";
import { SqlDeployError } from "../errors.js";
import { groupBy } from "../runtime/group-by.js";
import { keyOf } from "../runtime/names.js";
import { type ClientSpec, SPEC_VERSION } from "../runtime/spec.js";
import { withCompositesFor } from "./composites.js";
import type { WrappedObject } from "./specs.js";
import { rowMembers } from "./value-types.js";

/** One function of the client, and the objects behind it: several for optional clauses and for overloads. */
export interface WrapperGroup {
  /** The function's path in the client: `["procs", "users", "select"]`. */
  path: string[];
  members: WrappedObject[];
}

export interface ClientSettings {
  case?: "preserve" | "camel";
  types?: { bigint?: "number" | "bigint" | "string"; composite?: "string" | "object" };
}

/** Of overloads that fit the arguments alike, TypeScript and the runtime take the first, so narrower types come first. */
const NARROWEST_FIRST = ["enum", "boolean", "integer", "bigint", "float", "string", "decimal"];

export function clientSpecOf(family: ClientSpec["family"], settings: ClientSettings): ClientSpec {
  const bigint = settings.types?.bigint ?? "number";
  return {
    version: SPEC_VERSION,
    family,
    ...(settings.case === "camel" ? { case: "camel" } : {}),
    ...(bigint === "number" ? {} : { bigint }),
    ...(settings.types?.composite === "object" ? { composite: "object" } : {}),
  };
}

/** Groups objects by their wrapper. The result is sorted, so that the same objects always give the same client. */
export function groupWrappers(
  objects: { id: { name: string; schema?: string }; signature?: Signature }[],
  client: ClientSpec,
): WrapperGroup[] {
  const wrapped = objects.flatMap(({ id: { name, schema }, signature }) =>
    signature?.wrapper.length
      ? { name, schema, signature: withCompositesFor(signature, client), path: [signature.group, ...signature.wrapper] }
      : [],
  );
  if (client.case) for (const { signature, path } of wrapped) refuseMergedNames(signature, path, client);
  return [...groupBy(wrapped, ({ path }) => path.join("\0"))]
    .sort(([a], [b]) => compare(a, b))
    .map(([, all]) => ({ path: all[0].path, members: all.sort((a, b) => compare(orderKey(a), orderKey(b))) }));
}

/** Wrappers by name. A nested tree is a namespace. */
export type WrapperTree = Map<string, WrapperTree | WrapperGroup>;

/** The wrappers under "procs" or under "views". */
export function treeOf(wrappers: WrapperGroup[], group: string): WrapperTree {
  const root: WrapperTree = new Map();
  const branch = (tree: WrapperTree, name: string) =>
    (tree.get(name) ?? tree.set(name, new Map()).get(name)) as WrapperTree;
  for (const wrapper of wrappers.filter(({ path }) => path[0] === group)) {
    const namespace = wrapper.path.slice(1, -1).reduce(branch, root);
    namespace.set(wrapper.path.at(-1) ?? "", wrapper);
  }
  return root;
}

function orderKey({ name, signature: { params, variant } }: WrappedObject): string {
  if (variant) return `${String(variant.with.length).padStart(2)} ${name}`;
  const ranks = params.map(({ type }) =>
    NARROWEST_FIRST.includes(type.kind) ? NARROWEST_FIRST.indexOf(type.kind) : type.kind === "json" ? 9 : 8,
  );
  return `${String(params.length).padStart(3)} ${ranks.join("")} ${params.map(({ type }) => type.sql).join()}`;
}

function compare(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** Throws if camel case would give two parameters, or two columns, the same key. */
function refuseMergedNames({ params, columns, sets = [] }: Signature, path: string[], client: ClientSpec): void {
  const fieldsIn = ({ fields, element }: SignatureType): { name: string }[][] =>
    element ? fieldsIn(element) : fields ? [fields, ...fields.flatMap(({ type }) => fieldsIn(type))] : [];
  const rows = [columns, ...sets].map(rowMembers);
  const objects = [
    params.filter(({ presenceOf }) => !presenceOf),
    ...params.map(({ keys = [] }) => keys.map((name) => ({ name }))),
    ...rows,
    ...rows.flat().map(({ members = [] }) => members),
    ...[...params, ...columns].flatMap(({ type }) => fieldsIn(type)),
  ];
  for (const values of objects) {
    const names = new Map<string, string>();
    for (const { name } of values) {
      const key = keyOf(name, client);
      const other = names.get(key);
      names.set(key, name);
      if (other === undefined) continue;
      const message = `in camel case, "${other}" and "${name}" are both "${key}"`;
      const hint = 'Rename one, or remove "case" from the config.';
      throw new SqlDeployError({ message, subject: path.join("."), hint });
    }
  }
}
