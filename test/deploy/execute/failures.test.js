import { describe, expect, it } from "vitest";
import { isTried, STAGED, stageRelease } from "../../support/faults.js";
import { servers } from "../../support/servers.js";

describe.each(servers)("on $name", (server) => {
  it.for(STAGED)(
    "a failure at any step of $title leaves the old one",
    { timeout: 600_000 },
    async (staged, { annotate }) => {
      const { project, args, steps, atStep, state, before, goBack } = await stageRelease(server, staged);
      for (const [index, step] of steps.entries()) {
        if (!isTried(index)) continue;
        const wasReached = atStep(index, ({ spoil }) => spoil());
        const { code, stderr } = await project.cli(...args);
        const context = `step ${index}: ${step.slice(0, 80)}\n${stderr}`;
        expect([wasReached(), code], context).toEqual([true, 2]);
        const now = await state();
        expect(now.catalog, context).toEqual(before.catalog);
        // MySQL cannot undo a table change. The error says so, and `down` reverts it.
        if (server.family === "mysql" && /migrations? (ran|stopped)/.test(stderr)) await goBack();
        expect(await state(), context).toEqual(before);
      }
      await project.ok("drift");
      await annotate(`${steps.length} steps`);
    },
  );
});
