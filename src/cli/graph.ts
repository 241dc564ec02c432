import { Option } from "commander";
import { CATALOG_KINDS, isView } from "../source/object-kinds.js";
import type { Graph } from "../tools/graph.js";
import { defineCommand } from "./command.js";

const VIEW_KINDS: string[] = CATALOG_KINDS.filter((kind) => isView({ kind }));

export const graphCommand = defineCommand<{ format: "mermaid" | "dot" }, [string?]>({
  usage: "graph [name]",
  summary: "print what uses what, or what changing one table or object would affect",
  examples: ["graph", "graph users", "graph --format dot | dot -Tsvg > graph.svg"],
  options: (command) =>
    command.addOption(
      new Option("--format <format>", "the graph language").choices(["mermaid", "dot"]).default("mermaid"),
    ),
  async run({ args: [name], flags, project, report }) {
    const result = await (await import("../tools/graph.js")).graph({ ...project, name });
    report(result, flags.format === "dot" ? dot(result) : mermaid(result));
  },
});

function mermaid({ nodes, edges }: Graph): string {
  const keys = new Map(nodes.map(({ id }, at) => [id, `n${at + 1}`]));
  const node = ({ id, kind }: Graph["nodes"][number]) => {
    const label = `"${id.replace(/[^\p{L}\p{N}_ .()$-]/gu, (character) => `#${character.codePointAt(0)};`)}"`;
    return `  ${keys.get(id)}${kind === "table" ? `[(${label})]` : VIEW_KINDS.includes(kind) ? `([${label}])` : `[${label}]`}`;
  };
  return [
    "flowchart LR",
    ...nodes.map(node),
    ...edges.map(({ from, to }) => `  ${keys.get(from)} --> ${keys.get(to)}`),
  ].join("\n");
}

function dot({ nodes, edges }: Graph): string {
  const shape = (kind: string) => (kind === "table" ? "cylinder" : VIEW_KINDS.includes(kind) ? "ellipse" : "box");
  return [
    "digraph sqldeploy {",
    "  rankdir=LR;",
    ...nodes.map(({ id, kind }) => `  ${JSON.stringify(id)} [shape=${shape(kind)}];`),
    ...edges.map(({ from, to }) => `  ${JSON.stringify(from)} -> ${JSON.stringify(to)};`),
    "}",
  ].join("\n");
}
