import type { ListedRoutine, ListedValue } from "../generate/list.js";
import { defineCommand } from "./command.js";
import type { Colors } from "./terminal.js";

export const listCommand = defineCommand({
  usage: "list",
  summary: "show the deployed wrappers, with their arguments and results",
  examples: ["list", "list --json"],
  async run({ project, terminal, report }) {
    const result = await (await import("../generate/list.js")).list(project);
    const entries = [
      ...result.routines.map((routine) => wrapperText("procs", routine, terminal.colors)),
      ...result.views.map((view) => wrapperText("views", view, terminal.colors)),
    ];
    report(result, entries.join("\n") || "Nothing with a wrapper is deployed.");
  },
});

function wrapperText(group: string, routine: ListedRoutine, colors: Colors): string {
  const clauses = routine.with ? ` with ${routine.with.join(", ")}` : "";
  const reason = routine.inlineReason ? ` (${routine.inlineReason})` : "";
  const notes = `${routine.inline ? "inline" : routine.name} :${routine.each ? "batch" : ""}${routine.result}${clauses}${reason}`;
  const results = [routine.columns, ...(routine.resultSets ?? [])].filter((columns) => columns.length > 0);
  return [
    `${colors.bold(`${group}.${routine.wrapper}`)}(${valuesText(routine.params)})  ${colors.dim(notes)}`,
    ...results.map((columns) => `  -> ${valuesText(columns)}`),
  ].join("\n");
}

function valuesText(values: (ListedValue & { optional?: true })[]): string {
  return values
    .map(({ name, type, nullable, optional }) => `${name}${optional ? "?" : ""}: ${type}${nullable ? " | null" : ""}`)
    .join(", ");
}
