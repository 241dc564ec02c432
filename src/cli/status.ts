import type { Status } from "../deploy/commands/status.js";
import { defineCommand } from "./command.js";
import { count, kindText, nameText } from "./format-changes.js";
import { visible } from "./format-text.js";
import { releaseText } from "./history.js";
import { runOnTargets } from "./targets.js";

export const statusCommand = defineCommand({
  usage: "status",
  summary: "show the current release, what is pending, and what has drifted",
  examples: ["status", "status --targets tenants.txt"],
  connects: "many",
  run: (invocation) =>
    runOnTargets(
      invocation,
      async () => (await import("../deploy/commands/status.js")).status(invocation.project),
      async (targets) => (await import("../deploy/commands/many.js")).statusAll(targets),
      { line: lineOf, text: textOf },
    ),
});

function lineOf({ release, pending, drift, unfinished }: Status): string {
  const waiting = pending.migrations.length + pending.objects.length;
  const parts = [
    release ? `release ${release.number}` : "no release",
    waiting > 0 ? `${waiting} pending` : "up to date",
    drift.length > 0 && `${drift.length} drifted`,
    unfinished && "a deploy is unfinished",
  ];
  return parts.filter(Boolean).join(", ");
}

function textOf({ target, server, release, objects, pending, drift, unfinished, serving }: Status): string {
  const list = (lines: string[]): string => lines.join(`\n${" ".repeat(10)}`) || "none";
  const waiting = [
    ...pending.migrations.map((name) => `migration ${name}`),
    ...pending.objects.map((object) => `${object.change} ${nameText(object)}`),
  ];
  const old = serving
    .filter(({ current }) => !current)
    .map(({ block, name, release }) => visible(`${name}: ${block} as of release ${release}`));
  const served = [count(serving.length - old.length, "current version"), ...old];
  return [
    `Database  ${target} (${server})`,
    `Release   ${release ? `${release.number}, ${count(objects, "object")}, ${releaseText(release)}` : "none"}`,
    `Pending   ${list(waiting)}`,
    `Drift     ${list(drift.map((each) => `${each.status} ${kindText(each)} ${nameText(each)}`))}`,
    ...(serving.length > 0 ? [`Serving   ${list(served)}`] : []),
    ...(unfinished ? ["A deploy is under way, or did not finish. The next `up` or `down` recovers by itself."] : []),
  ].join("\n");
}
