import { createHash } from "node:crypto";
import { posix } from "node:path";
import type { ObjectId } from "../../compile/model.js";
import { keyOf } from "../../deploy/ledger/model.js";
import type { Config } from "../../project/config.js";
import { groupBy } from "../../runtime/group-by.js";
import type { SourceObject } from "../../source/model.js";
import { camelCase } from "../../source/names.js";
import { factsOf } from "../../source/object-kinds.js";

/**
 * Chooses a file for each object, by `keyOf` its id, such that no two collide on a disk that ignores letter case. `all`
 * is every object that has no file yet, so that an object's path does not depend on which others are pulled.
 */
export function choosePaths(all: ObjectId[], { sources, prefix }: Config, source: SourceObject[]): Map<string, string> {
  // x.postgres.sql would hide an x.sql beside it.
  const used = new Set(
    source.map(({ location }) => location.file.toLowerCase().replace(/(\.(postgres|mysql))?\.sql(\.j2)?$/, ".sql")),
  );
  const wrappers = new Set([
    ...source.flatMap(({ wrapper }) => (wrapper.length === 1 ? wrapper : [])),
    ...all.flatMap(({ schema, name }) => (schema ? [] : [name, name.replace(prefix, "")].map(camelCase))),
  ]);
  // A subfolder becomes a namespace in the client, so it must not have the same name as a wrapper.
  const subfolder = (schema: string): string =>
    safeName(wrappers.has(camelCase(safeName(schema))) ? `${schema}_schema` : schema);
  const paths = new Map<string, string>();
  let waiting = all;
  const detail = (id: ObjectId): string => [id.table, id.name, id.args].filter(Boolean).join("-");
  const hashed = (id: ObjectId): string => createHash("sha256").update(keyOf(id)).digest("hex").slice(0, 8);
  // Each round gives a more specific name to the objects that the round before could not tell apart.
  for (const stemOf of [
    (id: ObjectId) => safeName(id.name),
    (id: ObjectId) => safeName(detail(id)),
    (id: ObjectId) => `${safeName(id.name)}-${hashed(id)}`,
  ]) {
    const pathOf = (id: ObjectId): string =>
      posix.join(folderFor(id, sources), id.schema && subfolder(id.schema), `${stemOf(id)}.sql`);
    const rivals = groupBy(waiting, (id) => pathOf(id).toLowerCase());
    waiting = waiting.filter((id) => {
      const key = pathOf(id).toLowerCase();
      if (used.has(key) || rivals.get(key)?.length !== 1) return true;
      paths.set(keyOf(id), pathOf(id));
      used.add(key);
      return false;
    });
  }
  return paths;
}

function folderFor({ kind }: ObjectId, sources: string[]): string {
  const standard = factsOf(kind).folder;
  const folders = sources.map((folder) => folder.replaceAll("\\", "/"));
  return folders.find((folder) => posix.basename(folder) === standard) ?? folders[0] ?? standard;
}

/**
 * Makes a name safe for a source file. A dot could be read as a dialect, a leading `_` marks a fragment, and Windows
 * reserves a few words.
 */
export function safeName(name: string): string {
  const plain = name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^\w-]+/g, "_")
    .replace(/^[_-]+/, "")
    .slice(0, 80);
  return /^(con|prn|aux|nul|com\d|lpt\d|node_modules|)$/i.test(plain) ? `${plain || "object"}_` : plain;
}
