// Fails when a folder of src/ imports from one that it may not, or when anything but the CLI prints or exits.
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
  "deploy",
  "generate",
  "adopt",
  "tools",
  "cli",
  "index",
];

process.chdir(fileURLToPath(new URL("../src", import.meta.url)));
const layerOf = (path) => path.split(sep)[0].replace(/\.[jt]s$/, "");

function faultOf(file, node) {
  const layer = layerOf(file);
  const member = node.type === "MemberExpression" ? `${node.object.name}.${node.property.name}` : "";
  if (layer !== "cli" && /^(console\.|process\.(exit|stdout|stderr))/.test(member)) return `only cli may use ${member}`;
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
