import { loadProject, type ProjectOptions } from "../project/project.js";
import type { Family, SourceObject } from "../source/model.js";
import { factsOf } from "../source/object-kinds.js";
import { findByName } from "./find-by-name.js";
import { referencesOf } from "./references.js";

export interface GraphOptions extends ProjectOptions {
  /** Keep only this table or object, and everything that a change to it would affect. */
  name?: string;
}

export interface Graph {
  /** An id is the node's name, with its kind after it where two share a name. */
  nodes: { id: string; name: string; kind: string }[];
  /** `from` uses `to`. */
  edges: { from: string; to: string }[];
}

interface Node {
  name: string;
  kind: string;
  objects: SourceObject[];
  uses: Set<Node>;
}

/** The dependency graph of the source's objects and the tables that they use. It needs no database. */
export async function graph(options: GraphOptions = {}): Promise<Graph> {
  const project = await loadProject(options);
  const all = buildNodes(await project.readSource(), project.family);
  const nodes = (options.name === undefined ? all : affectedBy(options.name, all)).sort((a, b) =>
    `${a.name} ${a.kind}` < `${b.name} ${b.kind}` ? -1 : 1,
  );
  const shared = new Set(nodes.filter((node, at) => nodes[at + 1]?.name === node.name).map(({ name }) => name));
  const ids = new Map(nodes.map((node) => [node, shared.has(node.name) ? `${node.name} (${node.kind})` : node.name]));
  return {
    nodes: Array.from(ids, ([{ name, kind }, id]) => ({ id, name, kind })),
    edges: [...ids].flatMap(([{ uses }, from]) =>
      [...uses]
        .flatMap((used) => ids.get(used) ?? [])
        .sort()
        .map((to) => ({ from, to })),
    ),
  };
}

function buildNodes(source: SourceObject[], family: Family): Node[] {
  const nodes = new Map<string, Node>();
  // Names are unique among routines and among views. A table is selected from like a view, so it shares their names.
  const nodeFor = (usedAs: string, name: string, kind: string): Node => {
    const key = `${usedAs} ${name.toLowerCase()}`;
    if (!nodes.has(key)) nodes.set(key, { name, kind, objects: [], uses: new Set() });
    return nodes.get(key) as Node;
  };
  for (const object of source) {
    const kind =
      object.form === "written" ? object.kind : object.form === "view" ? "view" : object.inline ? "inline" : "block";
    const usedAs = kind === "block" || kind === "inline" ? "routine" : factsOf(kind).usedAs;
    nodeFor(usedAs ?? "nothing", object.name, kind).objects.push(object);
  }
  for (const node of [...nodes.values()]) {
    for (const object of node.objects) {
      const texts =
        object.form === "block" ? object.statements : [object.form === "view" ? object.query : object.create];
      const { relations, calls } = referencesOf(texts.map(({ text }) => text).join("\n;"), family);
      if (object.form === "written" && object.table) relations.add(object.table);
      for (const name of relations) node.uses.add(nodeFor("view", name, "table"));
      for (const name of calls) node.uses.add(nodes.get(`routine ${name}`) ?? node);
    }
    node.uses.delete(node);
  }
  return [...nodes.values()];
}

function affectedBy(name: string, nodes: Node[]): Node[] {
  const named = nodes.map((node) => ({ node, path: [node.kind, node.name] }));
  const { node: start } = findByName(named, name, "table or object in the source", ({ node }) =>
    node.objects.flatMap(({ label, wrapper }) => [label, wrapper.join(".")]),
  );
  const affected = new Set([start]);
  for (const changed of affected) for (const node of nodes) if (node.uses.has(changed)) affected.add(node);
  return [...affected];
}
