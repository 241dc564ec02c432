import { hash } from "node:crypto";
import type { ObjectId } from "../../compile/model.js";
import type { Ledger } from "./model.js";
import { type LedgerSource, select } from "./read.js";
import { DEFAULT_PREFIX, storedKey } from "./tables.js";

/** Another project that deploys to the same database. */
export interface Neighbour {
  /** What starts the names of its ledger's tables. */
  prefix: string;
  /** For messages. */
  label: string;
  owns(id: ObjectId): boolean;
}

/** A project that finds the ledger's usual tables taken by another has tables of its own, whose names start with this. */
export function prefixFor(name: string): string {
  const plain = name
    .toLowerCase()
    .replace(/[^a-z\d]+/g, "_")
    .slice(0, 24);
  return `${DEFAULT_PREFIX}${plain}${plain === name ? "" : `_${hash("sha256", name).slice(0, 6)}`}_`;
}

export async function readNeighbours(source: LedgerSource, { otherPrefixes }: Ledger): Promise<Neighbour[]> {
  const neighbours: Neighbour[] = [];
  for (const prefix of otherPrefixes) {
    const [objects, ledger] = ["objects", "ledger"].map((table) => source.store.qualify(prefix + table));
    const rows = await select(source, `SELECT object_key FROM ${objects} WHERE until_release IS NULL`);
    const [project] = await select(source, `SELECT value FROM ${ledger} WHERE name = 'project'`);
    const name = JSON.parse(String(project?.value ?? "{}")).name;
    const keys = new Set(rows.map((row) => row.object_key));
    const label = name === undefined ? "a project with no name" : `the project "${name}"`;
    neighbours.push({ prefix, label, owns: (id) => keys.has(storedKey(id)) });
  }
  return neighbours;
}
