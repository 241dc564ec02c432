import { createRequire } from "node:module";

const V8 = Number.parseInt(process.versions.v8, 10);
/** That of Node 24. V8 complains on stderr of a flag that it no longer has. */
const NEWEST_TRIED = 13;

/** V8's defaults suit a server. In a command, optimizing code and growing the heap cost more than they repay. */
const FLAGS = {
  // From version 12, V8 counts calls instead, and waits long enough.
  script: [
    "--semi-space-growth-factor=1",
    "--no-incremental-marking",
    ...(V8 < 12 ? ["--interrupt-budget=1500000"] : []),
  ],
  // The process cannot exit while the parser's one huge function is being optimized, which takes a second.
  parser: ["--no-wasm-dynamic-tiering", "--no-wasm-tier-up"],
  embedded: ["--wasm-tiering-budget=2000000000"],
};

let isBrief = false;

/** Says that the process is sqldeploy's own, and ends with its command. An app's V8 settings are left alone. */
export function expectBriefRun(): void {
  isBrief = V8 <= NEWEST_TRIED;
}

/** Call it late: after any flag is set, Node compiles anew each built-in module that it has yet to load. */
export function tuneEngineFor(work: keyof typeof FLAGS): void {
  if (!isBrief) return;
  for (const flag of FLAGS[work].splice(0)) createRequire(import.meta.url)("node:v8").setFlagsFromString(flag);
}
