import type { SquashResult } from "../adopt/tables/squash.js";
import { defineCommand } from "./command.js";
import { askAfterShowing } from "./confirm.js";
import { count } from "./format-changes.js";
import { visible } from "./format-text.js";

export const squashCommand = defineCommand<{ to?: string; yes?: boolean; force?: boolean }>({
  usage: "squash",
  summary: "replace applied migrations by one that builds the same tables and rows",
  examples: ["squash", "squash --to 20240301120000 --yes"],
  options: (command) =>
    command
      .option("--to <number>", "the last migration to replace (default: the last that is applied)")
      .option("-y, --yes", "replace the files without asking")
      .option("--force", "go ahead even if something cannot be carried over"),
  async run(invocation) {
    const { to, yes, force } = invocation.flags;
    const { squash } = await import("../adopt/tables/squash.js");
    await askAfterShowing<SquashResult>(invocation, {
      run: (ask) => squash({ ...invocation.project, to, force, yes: yes || ask }),
      details: ({ file, replaced, notCarried }) =>
        [
          ...(file
            ? [`${file} replaces ${count(replaced.length, "migration")}, from ${replaced[0]} to ${replaced.at(-1)}.`]
            : []),
          ...notCarried.map((text) => `Not carried over: ${text}`),
        ].map(visible),
      summary: ({ release }) =>
        release === undefined
          ? "Nothing to squash."
          : `Release ${release}: squashed. Databases that have had them all accept the new file.`,
    });
  },
});
