// What a release costs the app that is running.
import { connect } from "./connect.js";
import { ratio, sqldeploy } from "./deploy.js";
import { query, withDatabase, withFolder, writeFiles } from "./setting.js";
import { inTurn } from "./timing.js";
import { ROLLING, workload } from "./workload.js";

/** `work` gets a function that runs `up` on a database where the files are deployed, their folder, and its URL. */
function withDeployed(server, files, work) {
  return withFolder(files, (dir) =>
    withDatabase(server, async (url) => {
      const up = () => sqldeploy(dir, "up", "--url", url);
      await up();
      return work(up, dir, url);
    }),
  );
}

export function measureRolling(server) {
  return withDeployed(server, workload(1000), (plain) =>
    withDeployed(server, { ...workload(1000), ...ROLLING }, async (rolling) => [
      ratio("`up` with nothing to do, with rolling against without", await inTurn(11, { rolling, plain }), 1.5),
    ]),
  );
}

/** Reads the table without a pause for as long as `change` runs, and resolves to the longest read. */
async function longestRead(url, change) {
  const { conn, close } = await connect(url);
  let [isRunning, longest] = [true, 0];
  await conn.query("SELECT count(*) FROM table_0");
  const changing = change().finally(() => (isRunning = false));
  while (isRunning) {
    const start = performance.now();
    await conn.query("SELECT count(*) FROM table_0");
    longest = Math.max(longest, performance.now() - start);
  }
  await close();
  await changing;
  return { seconds: longest / 1000 };
}

/** How much longer a reader waits when `up` adds a column than when it is added by hand, in idle `up`s. */
export async function readerWait(server, measure, files) {
  return withDeployed(server, files, async (up, dir, url) => {
    const times = await inTurn(7, {
      up(round) {
        writeFiles(dir, {
          [`migrations/${round + 2}_add.sql`]: `ALTER TABLE table_0 ADD COLUMN added_${round} integer`,
        });
        return longestRead(url, up);
      },
      idle: up,
      async hand() {
        const wait = await longestRead(url, () => query(url, "ALTER TABLE table_0 ADD COLUMN by_hand integer"));
        await query(url, "ALTER TABLE table_0 DROP COLUMN by_hand");
        return wait;
      },
    });
    const ms = (name) => `${(times[name] * 1000).toFixed(0)} ms`;
    const detail = `\`up\` ${ms("up")}, by hand ${ms("hand")}, idle \`up\` ${ms("idle")}`;
    return { measure, value: (times.up - times.hand) / times.idle, limit: 0.2, unit: "×", detail };
  });
}

export async function measureReaderWait(server) {
  const measure = "A reader's extra wait while `up` adds a column, against an idle `up`";
  return [
    await readerWait(server, measure, workload(1000)),
    await readerWait(server, "The same with rolling", { ...workload(1000), ...ROLLING }),
  ];
}
