import { describe, expect, it } from "vitest";
import { isTried, STAGED, stageRelease } from "../../support/faults.js";
import { servers } from "../../support/servers.js";

describe.each(servers)("on $name", (server) => {
  it.for(STAGED)("after a crash at any step of $title, up or down recovers", { timeout: 600_000 }, async (staged) => {
    const { project, args, steps, atStep, state, before, after, goBack } = await stageRelease(server, staged);
    const crashes = {
      // The server runs the step, and its answer never arrives.
      cut: (index) => [atStep(index, ({ cut }) => cut()), project.cli(...args)],
      // A packet holds many steps. Spoiling one stops the server exactly there.
      stop: (index) => [atStep(index, ({ cut, spoil }) => [cut(), spoil()]), project.cli(...args)],
      kill(index) {
        const { child, done } = project.start(args);
        return [atStep(index, () => child.kill("SIGKILL")), done];
      },
    };

    for (const [index, step] of steps.entries()) {
      if (!isTried(index)) continue;
      // A journal write and the statement that it records are where a crash could repeat or skip a table change.
      const isDelicate = /offer|price \+|stock|^commit/i.test(step);
      for (const how of ["stop", ...(isDelicate ? ["cut"] : []), ...(index % 12 === 5 ? ["kill"] : [])]) {
        const context = `${how} at step ${index}: ${step.slice(0, 80)}`;
        const [wasReached, done] = crashes[how](index);
        expect([(await done).code === 0, wasReached()], context).toEqual([false, true]);
        if (server.family === "postgres" && how === "stop") expect(await state(), context).toEqual(before);
        if (how !== "stop" || isDelicate || index % 2 === 0) {
          await project.ok("up", "--no-rehearse");
          expect(await state(), context).toEqual(after);
        }
        await goBack();
        expect(await state(), context).toEqual(before);
      }
    }
    await project.ok("drift", "--strict");
  });
});
