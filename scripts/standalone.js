// Prepares the runtime that `generate --standalone` writes beside a client: its declarations as one file, and one
// TypeScript file with both its code and its types, since `tsc` would not copy a JavaScript file to an app's build.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const IMPORT = /^(?:import|export) (?:type )?\{[^}]*\} from "(\.[^"]*)\.js";\n/gm;

/** The declarations that the file leads to, with the imports between them taken out. */
function declarationsFrom(entry) {
  const files = new Set([entry]);
  const texts = [];
  for (const file of files) {
    const text = readFileSync(`${file}.d.ts`, "utf8");
    for (const [, path] of text.matchAll(IMPORT)) files.add(join(dirname(file), path));
    texts.push(text.replace(IMPORT, "").replace(/^export \{\};\n/m, ""));
  }
  return texts.join("");
}

export function writeStandalone() {
  const code = readFileSync("dist/esm/runtime/index.js", "utf8");
  const [exporting, list] = /^export \{([^}]*)\};\s*$/m.exec(code);
  const names = list.split(",").map((name) => name.trim());
  // Only what the runtime exports has a value to go with its declaration.
  const declarations = declarationsFrom("dist/esm/runtime/index").replace(
    /^export (declare (?:class|function|const) (\w+))/gm,
    (whole, declaration, name) => (names.includes(name) ? whole : declaration),
  );
  const typed = declarations.replace(/^export declare (class|function|const) (\w+)/gm, (_, kind, name) => {
    const type = kind === "class" ? `export type ${name} = ${name}Declared;\n` : "";
    return `export const ${name}: typeof ${name}Declared = runtime.${name} as never;\n${type}declare ${kind} ${name}Declared`;
  });
  const enclosed = `const runtime = (() => {\n${code.replace(exporting, `return {${list}};\n`)}})();\n`;
  mkdirSync("dist/standalone");
  writeFileSync("dist/standalone/runtime.d.ts", `${declarations}export {};\n`);
  writeFileSync("dist/standalone/runtime.ts", `// @ts-nocheck\n${enclosed}${typed}`);
}
