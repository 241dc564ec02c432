import { existsSync, readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { dirname, join } from "node:path";

/** Who is deploying, and from which commit. */
export async function readProvenance(root: string): Promise<{ by: string; commit?: string }> {
  const { GITHUB_ACTOR, GITLAB_USER_LOGIN, GITHUB_SHA, CI_COMMIT_SHA } = process.env;
  const commit = (await readHead(root)) || GITHUB_SHA || CI_COMMIT_SHA;
  return { by: GITHUB_ACTOR || GITLAB_USER_LOGIN || loginName(), ...(commit && { commit }) };
}

/** Starting git is slow and a deploy image may lack it, so a plain checkout is read directly. */
async function readHead(folder: string): Promise<string | undefined> {
  const git = join(folder, ".git");
  if (!existsSync(git)) return folder === dirname(folder) ? undefined : readHead(dirname(folder));
  try {
    const head = readFileSync(join(git, "HEAD"), "utf8").trim();
    const commit = head.startsWith("ref: ") ? readFileSync(join(git, head.slice(5)), "utf8").trim() : head;
    if (/^[\da-f]{40,64}$/.test(commit)) return commit;
  } catch {
    // A worktree, or a branch whose reference is packed.
  }
  const { execFile } = await import("node:child_process");
  return new Promise((resolve) => {
    execFile("git", ["rev-parse", "HEAD"], { cwd: folder }, (error, output) => resolve(error ? "" : output.trim()));
  });
}

function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a user id that has no name.
    return "unknown";
  }
}

/** False also if git is missing, or does not know both commits. */
export async function isAncestor(folder: string, older: string, newer: string): Promise<boolean> {
  if (![older, newer].every((commit) => /^[\da-f]{7,64}$/.test(commit))) return false;
  const { execFile } = await import("node:child_process");
  return new Promise((resolve) => {
    execFile("git", ["merge-base", "--is-ancestor", older, newer], { cwd: folder }, (error) => resolve(!error));
  });
}
