import type { DriftReport } from "../deploy/commands/drift.js";
import { defineCommand } from "./command.js";
import { kindText, markdownItem, nameText } from "./format-changes.js";
import { colorDiff, indent, markdownCode, visible } from "./format-text.js";
import { formatOption } from "./options.js";
import { runOnTargets } from "./targets.js";
import type { Colors } from "./terminal.js";

export const driftCommand = defineCommand<{ strict?: boolean; tables?: boolean; against?: string }>({
  usage: "drift",
  summary: "compare the database with its ledger; exit 1 if they differ",
  examples: ["drift", "drift --strict --format markdown", 'drift --url "$PRODUCTION_URL" --against "$STAGING_URL"'],
  connects: "many",
  options: (command) =>
    command
      .option("--strict", "count unmanaged objects as drift")
      .option("--tables", "also compare the tables with what the migrations left")
      .option("--against <url>", "compare with another database, in place of the ledger")
      .addOption(formatOption),
  run(invocation) {
    const { flags, project, terminal } = invocation;
    const options = { ...project, strict: flags.strict, tables: flags.tables, against: flags.against };
    const details = (report: DriftReport): string[] => driftLines(report, terminal.colors);
    return runOnTargets(
      invocation,
      async () => (await import("../deploy/commands/drift.js")).drift(options),
      async (targets) => (await import("../deploy/commands/many.js")).driftAll({ ...options, ...targets }),
      {
        line: summaryOf,
        details: (report) => (report.clean ? "" : details(report).join("\n")),
        text: (report) =>
          flags.format === "markdown" ? markdownOf(report) : [...details(report), summaryOf(report)].join("\n"),
        hasDifferences: ({ clean }) => !clean,
      },
    );
  },
});

function summaryOf({ clean, release, drift }: DriftReport): string {
  const reference = release === undefined ? "the other database" : `release ${release}`;
  const counts = ["modified", "missing", "unreadable", "unmanaged"].flatMap((status) => {
    const number = drift.filter((each) => each.status === status).length;
    return number > 0 ? `${number} ${status}` : [];
  });
  if (!clean) return `Drift from ${reference}: ${counts.join(", ")}.`;
  return `No drift from ${reference}${counts.length > 0 ? ` (${counts.join(", ")})` : ""}.`;
}

function driftLines({ drift }: DriftReport, colors: Colors): string[] {
  return drift.flatMap((each) => {
    const paint = each.status === "unmanaged" ? colors.yellow : colors.red;
    const details = [each.reason && visible(each.reason), each.diff && colorDiff(each.diff, colors)].flatMap((text) =>
      text ? indent(text) : [],
    );
    return [`${paint(each.status.padEnd(10))} ${kindText(each)} ${nameText(each)}`, ...details];
  });
}

function markdownOf(report: DriftReport): string {
  const items = report.drift.map((each) =>
    markdownItem(each.status, each, each.reason && markdownCode(each.reason), each.diff),
  );
  return [`### sqldeploy drift\n\n${summaryOf(report)}\n`, ...items].join("\n");
}
