import { messageOf, type Problem, SqlDeployError } from "../errors.js";
import { colorDiff } from "./format-text.js";
import type { Colors } from "./terminal.js";

/** How many characters of a long source line are shown around the caret. */
const LINE_WINDOW = 160;

export function formatError(error: unknown, colors: Colors): string {
  if (!(error instanceof SqlDeployError)) {
    const detail = process.env.SQLDEPLOY_DEBUG && error instanceof Error ? error.stack : messageOf(error);
    return `${colors.red("error:")} ${detail}`;
  }
  const problems = error.problems.map((problem) => formatProblem(problem, colors));
  return [problems.join("\n\n"), error.outcome].filter(Boolean).join("\n");
}

export function formatProblem(
  { message, location, subject, diff, hint }: Problem,
  colors: Colors,
  label = "error:",
): string {
  const lines: string[] = [];
  if (location) {
    const { file, line, column, text } = location;
    const start = Math.max(0, column - LINE_WINDOW + 40);
    // The caret's indent keeps the source line's tabs, so that it lines up at any tab width.
    const indent = text.slice(start, column - 1).replace(/[^\t]/gu, " ");
    lines.push(
      `${file}:${line}:${column}${subject ? `, in ${subject}` : ""}`,
      `${line} | ${text.slice(start, start + LINE_WINDOW)}`,
      `${" ".repeat(String(line).length)} | ${indent}${colors.red("^")}`,
    );
  } else if (subject) lines.push(`in ${subject}`);
  if (diff) lines.push(...colorDiff(diff, colors).split("\n"));
  if (hint) lines.push(...hint.split("\n"));
  return [`${colors.red(label)} ${message}`, ...lines.map((line) => `  ${line}`)].join("\n");
}
