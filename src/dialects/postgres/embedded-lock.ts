// PGlite has no lock of its own, and two instances in one folder corrupt it.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { SqlDeployError } from "../../errors.js";
import { processesUsing } from "./open-files.js";

const FOLDER_WAIT_MS = 120_000;

/** PGlite writes this file when it opens a folder, with a made-up process id, and removes it only if it is closed. */
const PID_FILE = "postmaster.pid";

/** PGlite refuses to start when the pid file does not begin with a number. */
const KEEP_OUT = "sqldeploy has this database open. If it was killed, run any of its commands to remove this file.\n";

/** Waits for other sqldeploy commands to finish with the folder. Resolves to the function that unlocks it. */
export async function lockFolder(folder: string): Promise<() => void> {
  const path = `${folder}.lock`;
  mkdirSync(dirname(folder), { recursive: true });
  for (const deadline = Date.now() + FOLDER_WAIT_MS; Date.now() < deadline; await sleep(100)) {
    try {
      writeFileSync(path, String(process.pid), { flag: "wx" });
      return () => rmSync(path, { force: true });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
      if (isAbandoned(path)) rmSync(path, { force: true });
    }
  }
  throw new SqlDeployError(`the embedded database is in use by the process named in ${path}`);
}

function isAbandoned(path: string): boolean {
  try {
    const pid = Number(readFileSync(path, "utf8"));
    if (pid > 0) process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}

/** Throws if an app has the folder open. Most apps exit without closing it, so the pid file alone does not tell. */
export function refuseIfOpen(folder: string): void {
  const path = join(folder, PID_FILE);
  if (!existsSync(path)) return;
  const users = processesUsing(folder, path) ?? (readFileSync(path, "utf8") === KEEP_OUT ? [] : undefined);
  if (users === undefined) {
    throw new SqlDeployError({
      message: "the embedded database is open in another program, or that program did not close it",
      hint: `Opening it twice would corrupt it. Stop the program. If none has it open, remove ${path}.`,
    });
  }
  if (users.length > 0) throw openElsewhere(users);
  rmSync(path, { force: true });
}

/** Makes an app's PGlite fail to start until sqldeploy's is closed. Throws if one has started in the meantime. */
export function keepAppsOut(folder: string): void {
  const path = join(folder, PID_FILE);
  const others = processesUsing(folder, path)?.filter((pid) => pid !== process.pid) ?? [];
  if (others.length > 0) throw openElsewhere(others);
  writeFileSync(path, KEEP_OUT);
}

function openElsewhere(pids: number[]): SqlDeployError {
  const who = pids.includes(process.pid) ? "this process" : `process ${pids.join(" and ")}`;
  return new SqlDeployError({
    message: `the embedded database is open in ${who}`,
    hint: "Opening it twice would corrupt it. Stop the app or close its PGlite, and try again. To share a database, use a server.",
  });
}
