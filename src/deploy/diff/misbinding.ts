import { slotsOf } from "../../compile/fingerprint.js";
import type { Signature } from "../../compile/signature.js";
import type { Problem } from "../../errors.js";
import { codeTokens } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";
import { isCalledByPlainName } from "./breaking.js";
import type { ObjectState, ReleaseState } from "./release-state.js";

/** The blocks after whose change a running client would get no error, and have its arguments taken for other parameters. */
export function misboundClients({ objects }: ReleaseState, family: Family): Problem[] {
  return objects.flatMap((object) => {
    const { desired, entry, ddl } = object;
    if (desired?.source?.form !== "block" || !entry?.signature || !ddl?.signature || !isCalledByPlainName(object))
      return [];
    if (entry.id.kind !== ddl.id.kind || entry.id.kind === "inline" || entry.create === ddl.create.text) return [];
    const mistake = mistakeOf(entry.signature, ddl.signature, () => isRenaming(object, family));
    const hint =
      'Set "rolling": true in the config, and old and new clients each get their own version. If no older client is running, pass --force.';
    const message = `a client of the previous release would ${mistake}, and get no error`;
    return mistake ? { message, location: desired.location, subject: desired.label, hint } : [];
  });
}

function mistakeOf(before: Signature, after: Signature, isRenaming: () => boolean): string | undefined {
  return misreadName(before, after) ?? misboundArgument(before, after, isRenaming);
}

/** Keys that keep their names, and come to stand for other values. */
function misreadName(before: Signature, after: Signature): string | undefined {
  const reordered = before.params.find(({ name, keys = [] }) => {
    const now = after.params.find((param) => param.name === name)?.keys ?? [];
    return keys.some((key, at) => now.includes(key) && now[at] !== key);
  });
  if (reordered) return `pass the keys of ${reordered.name} in another order`;
  // A table that gains a column takes its name from a later one, which becomes `name_2`.
  const [old, names] = [before, after].map(({ columns }) => columns.map(({ name }) => name)) as [string[], string[]];
  const taken = old.find((name, at) => {
    const repeat = names.findLastIndex((each) => !old.includes(each) && each.replace(/_\d+$/, "") === name);
    const previous = names.indexOf(old[at - 1] ?? "");
    return names.includes(name) && names.indexOf(name) < previous && previous < repeat;
  });
  return taken && `read another table's column as ${taken}`;
}

function misboundArgument(before: Signature, after: Signature, isRenaming: () => boolean): string | undefined {
  const [sent, taken] = [slotsOf(before.call), slotsOf(after.call)];
  // The server rejects a call with another number of arguments, or with an argument's name that it does not know.
  const byName = sent.some(({ before }) => before?.includes("=>"));
  if (!byName && sent.length !== taken.length) return undefined;
  // A batch is one JSON argument, in which a key that is missing reads as NULL.
  if (before.call.batch && after.call.batch) {
    const unsent = Object.entries(after.call.batch).find(([key, { param }]) => {
      return !before.call.batch?.[key] && !after.params.some(({ name, optional }) => name === param && optional);
    });
    return unsent && `leave ${unsent[1].param} as NULL`;
  }
  if (byName) return undefined;
  const moved = sent.findIndex(({ param, field }, at) => param !== taken[at]?.param || field !== taken[at]?.field);
  const isReordered = sent.some(
    ({ param }, at) => param !== taken[at]?.param && taken.some((other) => other.param === param),
  );
  return moved < 0 || (!isReordered && isRenaming())
    ? undefined
    : `pass its ${sent[moved]?.param} as ${taken[moved]?.param}`;
}

/** Whether the two routines are the same but for the names of their parameters, which the compiler starts with `p_`. */
function isRenaming({ entry, ddl }: ObjectState, family: Family): boolean {
  const spell = (create = ""): string => {
    const words = codeTokens(create, family).map(({ text }) => text);
    const parameters = [...new Set(words.filter((word) => word.startsWith("p_")))];
    return words.map((word) => (parameters.includes(word) ? `$${parameters.indexOf(word)}` : word)).join(" ");
  };
  return spell(entry?.create) === spell(ddl?.create.text);
}
