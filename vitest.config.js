import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const SLOW = /\/(crashes|failures|sequences|traffic|guides|package)\.test\.js$/;

/** A slow file that started last would leave the other workers idle. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).toSorted((a, b) => SLOW.test(b.moduleId) - SLOW.test(a.moduleId));
  }
}

export default defineConfig({
  test: {
    include: ["test/**/*.test.{js,ts}"],
    globalSetup: "test/support/global-setup.ts",
    setupFiles: "test/support/each-file.ts",
    // A worker that goes on to the next file keeps the package loaded and compiled.
    isolate: false,
    unstubEnvs: true,
    // Without a server, a file may have no test to run.
    passWithNoTests: !process.env.CI || Boolean(process.env.TEST_ONLY),
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Tests mostly wait for a server, so even two cores keep three files busy.
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
    // Users' projects, the built package and generated clients load as they do for users.
    server: { deps: { external: [/sqldeploy-test-/, /\/dist\//] } },
  },
});
