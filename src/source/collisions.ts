import type { Problem } from "../errors.js";
import { checksumOf } from "./checksum.js";
import type { Family, SourceObject } from "./model.js";
import { camelCase } from "./names.js";
import { isUsable, isView } from "./object-kinds.js";
import { argumentsKey } from "./statement-target.js";
import { SYNTAX } from "./syntax.js";

/** Finds objects that would share a name in the database or in the client. */
export function findCollisions(objects: SourceObject[], family: Family): Problem[] {
  const problems: Problem[] = [];
  const identities = new Map<string, SourceObject>();
  const wrappers = new Map<string, SourceObject>();
  const namespaces = new Map<string, SourceObject>();
  const reported = new Set<unknown>();
  const report = (object: SourceObject, other: SourceObject, what: string) => {
    if (reported.has(object.location)) return;
    reported.add(object.location);
    const { file, line } = other.location;
    const message = `${what} is defined twice: here, and as "${other.label}" at ${file}:${line}`;
    problems.push({ message, location: object.location, subject: object.label, hint: "Rename or remove one of them." });
  };

  for (const object of objects) {
    const identity = JSON.stringify(identityOf(object, family));
    const twin = identities.get(identity);
    if (twin) report(object, twin, `"${object.name}"`);
    else identities.set(identity, object);
    if (object.wrapper.length === 0) continue;

    const path = pathOf(object);
    const other = wrappers.get(path) ?? namespaces.get(path);
    if (other && !(wrappers.has(path) && sharesWrapper(object, other, family))) report(object, other, path);
    if (!other) wrappers.set(path, object);
    for (let length = 1; length < object.wrapper.length; length++) {
      const namespace = [groupOf(object), ...object.wrapper.slice(0, length)].join(".");
      const wrapper = wrappers.get(namespace);
      if (wrapper) report(object, wrapper, namespace);
      namespaces.set(namespace, object);
    }
  }
  return problems;
}

/**
 * Renames the wrappers of written-out objects that would share one, such as `get_user` and `"getUser"`. Users cannot
 * always rename what a database already holds, so the later object's wrapper gains its schema, exact name or kind.
 */
export function separateWrappers(objects: SourceObject[], family: Family): void {
  const taken = new Map<string, SourceObject>();
  const isDefault = ({ schema }: SourceObject) => Number(schema === "" || schema === "public");
  for (const object of objects.toSorted((a, b) => isDefault(b) - isDefault(a))) {
    if (object.form !== "written" || object.wrapper.length === 0) continue;
    const other = taken.get(pathOf(object));
    if (other?.form === "written" && !sharesWrapper(object, other, family)) {
      const folders = object.wrapper.slice(0, -1);
      const last = object.wrapper.at(-1) ?? "";
      if (object.schema !== other.schema) object.wrapper = [...folders, camelCase(object.schema), last];
      else if (object.name !== other.name && object.name !== last) object.wrapper = [...folders, object.name];
      else object.wrapper = [...folders, camelCase(`${last} ${object.kind}`)];
      object.checksum = checksumOf([object.checksum, object.wrapper]);
    }
    if (!taken.has(pathOf(object))) taken.set(pathOf(object), object);
  }
}

/** All that the server tells the object from others by. */
function identityOf(object: SourceObject, family: Family): unknown[] {
  if (groupOf(object) === "views") return ["view", object.schema, object.name];
  const name = comparableName(object, family);
  const { hasOverloads } = SYNTAX[family];
  if (object.form !== "written") return ["procedure", object.schema, name];
  if (!hasOverloads) return [object.kind, object.schema, name];
  return [
    isUsable(object) ? "routine" : object.kind,
    object.schema,
    name,
    object.table,
    argumentsKey(object.argumentTypes),
  ];
}

function comparableName({ name }: SourceObject, family: Family): string {
  return SYNTAX[family].ignoresCaseOfRoutines ? name.toLowerCase() : name;
}

/** Combinations of one block share a wrapper, and so do overloads. */
function sharesWrapper(a: SourceObject, b: SourceObject, family: Family): boolean {
  if (a.form !== "written" || b.form !== "written") return a.location === b.location;
  const sameSchema = (a.schema || "public") === (b.schema || "public");
  const sameName = comparableName(a, family) === comparableName(b, family);
  return sameSchema && sameName && (a.kind === b.kind || !!a.argumentTypes);
}

function groupOf(object: SourceObject): "views" | "procs" {
  return object.form === "view" || (object.form === "written" && isView(object)) ? "views" : "procs";
}

function pathOf(object: SourceObject): string {
  return [groupOf(object), ...object.wrapper].join(".");
}
