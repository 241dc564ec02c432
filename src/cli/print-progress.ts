import type { Progress } from "../project/project.js";
import type { Terminal } from "./terminal.js";

const BAR_WIDTH = 24;
const PLAIN_LINE_INTERVAL_MS = 2000;

/** Prints messages on stderr. Counted work gets a bar on a terminal, and elsewhere a plain line now and then. */
export function createProgressPrinter(terminal: Terminal): (progress: Progress) => void {
  let lastLine = Date.now();
  return ({ level, message, done, total }) => {
    if (done === undefined || total === undefined) {
      terminal.note(level === "warning" ? `${terminal.stderrColors.yellow("warning:")} ${message}` : message);
    } else if (terminal.stderr.isTTY && !process.env.CI) {
      const bar = "█".repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, "░");
      const line = `${bar} ${done}/${total} ${message}`.slice(0, (terminal.stderr.columns || 80) - 1);
      terminal.stderr.write(`\r\x1b[K${done < total ? line : ""}`);
    } else if (Date.now() - lastLine >= PLAIN_LINE_INTERVAL_MS) {
      lastLine = Date.now();
      terminal.note(`${message}: ${done} of ${total}`);
    }
  };
}
