import { spawnSync } from "node:child_process";
import { readdirSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";

/** The end of the path of a table's file or of the log. A running instance always has some of these open. */
const DATA_FILE = /\/(?:base\/\d+|global|pg_wal)\/[^/]+$/;

/**
 * The processes that have files of a PostgreSQL data folder open. Undefined if that cannot be told. The owner of
 * `pidFile` is the account that last started an instance there.
 */
export function processesUsing(folder: string, pidFile: string): number[] | undefined {
  const account = process.getuid?.();
  if (account === undefined) return undefined;
  const pids = process.platform === "linux" ? fromProc(folder) : fromLsof(folder);
  // Only root sees the files of another account's processes.
  const seesAll = account === 0 || account === attempt(() => statSync(pidFile).uid);
  return seesAll || pids?.length ? pids : undefined;
}

function fromProc(folder: string): number[] | undefined {
  // Inodes are compared, since a symbolic link or a container gives the folder another path.
  const isInFolder = (link: string): boolean => {
    const end = DATA_FILE.exec(readlinkSync(link))?.[0];
    if (end === undefined) return false;
    const [open, own] = [statSync(link, { bigint: true }), statSync(join(folder, end), { bigint: true })];
    return open.dev === own.dev && open.ino === own.ino;
  };
  const hasOpen = (fds: string) => readdirSync(fds).some((fd) => attempt(() => isInFolder(join(fds, fd))));
  return attempt(() => readdirSync("/proc"))
    ?.filter((pid) => /^\d+$/.test(pid) && attempt(() => hasOpen(`/proc/${pid}/fd`)))
    .map(Number);
}

function fromLsof(folder: string): number[] | undefined {
  const { error, stdout } = spawnSync("lsof", ["-t", "+D", realpathSync(folder)], {
    encoding: "utf8",
    timeout: 10_000,
  });
  return error ? undefined : (stdout.match(/\d+/g) ?? []).map(Number);
}

/** Processes and their files come and go while they are listed. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
