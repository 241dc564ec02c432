// Checks the rules of src/ that docs/architecture.md states: imports run one way, only the CLI prints or exits,
// deploy/diff/ waits for nothing, and only dialects/ asks which server family it is dealing with.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { parse } from "@babel/parser";
import traverse from "@babel/traverse";

/** Each may import from those before it. */
const LAYERS = [
  "errors",
  "version",
  "runtime",
  "source",
  "compile",
  "dialects",
  "project",
  "deploy/ledger",
  "deploy/diff",
  "deploy/migrations",
  "deploy/inspect",
  "deploy/execute",
  "deploy/commands",
  "generate",
  "adopt",
  "tools",
  "testing",
  "cli",
  "index",
];

process.chdir(fileURLToPath(new URL("../src", import.meta.url)));
const layerOf = (path) => /^(deploy\/)?[^/.]+/.exec(path.replaceAll(sep, "/"))[0];
const isFamily = (node) => ["postgres", "mysql", "mariadb"].includes(node?.value);

function faultOf(file, node) {
  const layer = layerOf(file);
  const member = node.type === "MemberExpression" ? `${node.object.name}.${node.property.name}` : "";
  if (layer !== "cli" && /^(console\.|process\.(exit|stdout|stderr))/.test(member)) return `only cli may use ${member}`;
  if (layer === "deploy/diff" && node.async) return "deploy/diff holds only pure functions";
  const compared = /^[!=]==?$/.test(node.operator)
    ? [node.left, node.right]
    : node.type === "SwitchCase"
      ? [node.test]
      : [];
  if (layer !== "dialects" && compared.some(isFamily)) return "have a dialect state a capability, and test that";
  const specifier = /^(Import|Export)/.test(node.type) && node.source?.value;
  if (!specifier) return undefined;
  const target = specifier.startsWith(".") ? layerOf(join(dirname(file), specifier)) : undefined;
  if (layer === "runtime" && target !== layer) return `runtime may import nothing else, such as ${specifier}`;
  if (!LAYERS.includes(layer)) return `${layer} is not in the list of layers`;
  return LAYERS.indexOf(target) > LAYERS.indexOf(layer) ? `${layer} may not import from ${target}` : undefined;
}

for (const file of readdirSync(".", { recursive: true }).filter((name) => name.endsWith(".ts"))) {
  const options = { sourceType: "module", plugins: ["typescript"], createImportExpressions: true };
  traverse.default(parse(readFileSync(file, "utf8"), options), {
    noScope: true,
    enter({ node }) {
      const fault = faultOf(file, node);
      if (!fault) return;
      console.error(`src/${file}:${node.loc.start.line}: ${fault}`);
      process.exitCode = 1;
    },
  });
}
