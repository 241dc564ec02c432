// Deploys the example and calls it, keeps that client working through a breaking edit, and catches a change by hand.
// It runs on DATABASE_URL, or else on a new embedded database.
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { connect } from "./connect.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "sqldeploy-demo-"));
const url = process.env.DATABASE_URL || `pglite:${join(scratch, "pglite")}`;

function sqldeploy(expectedExitCode, args, cwd = root) {
  console.log(`\n$ sqldeploy ${args.join(" ")}`);
  const env = { ...process.env, DATABASE_URL: url };
  const { status } = spawnSync(process.execPath, [join(root, "bin/sqldeploy.js"), ...args], {
    cwd,
    env,
    stdio: "inherit",
  });
  if (status !== expectedExitCode) throw new Error(`sqldeploy ${args[0]} exited with ${status}`);
}

async function withConnection(work) {
  const { conn, close } = await connect(url);
  await work(conn).finally(close);
}

/** A copy of the example, in which get-profile takes another parameter and gives other columns. */
function nextCommit() {
  const folder = join(scratch, "next");
  for (const name of ["sqldeploy.config.json", "migrations", "procedures", "functions", "views"]) {
    cpSync(join(root, name), join(folder, name), { recursive: true });
  }
  const file = join(folder, "procedures/profiles.sql");
  const edited = "SELECT id, name AS display_name FROM profile WHERE email = :email";
  writeFileSync(file, readFileSync(file, "utf8").replace(/SELECT id, name, email .*:id/, edited));
  console.log(`\nA breaking edit to get-profile: ${edited}`);
  return folder;
}

try {
  sqldeploy(0, ["up"]);
  sqldeploy(0, ["generate"]);
  console.log();
  await withConnection((await import("./app.js")).findWork);

  sqldeploy(0, ["up"], nextCommit());
  const { procs } = await import("./procs.js");
  await withConnection(async (conn) => {
    console.log("\nThe old client still gets its own answer:", await procs.getProfile(conn, { id: 1 }));
  });
  sqldeploy(0, ["down"]);
  sqldeploy(0, ["retire"]);

  const routine = /^(mysql|mariadb)/.test(url) ? "PROCEDURE usp_get_profile SQL" : "FUNCTION usp_get_profile";
  console.log(`\nBy hand: ALTER ${routine} SECURITY DEFINER`);
  await withConnection((conn) => conn.query(`ALTER ${routine} SECURITY DEFINER`));
  sqldeploy(1, ["drift"]);
  sqldeploy(0, ["up", "--force"]);
  sqldeploy(0, ["drift"]);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
