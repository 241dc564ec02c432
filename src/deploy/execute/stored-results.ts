import { codeTokens } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";
import { showId } from "../diff/object-name.js";
import { refuse } from "../diff/refusals.js";
import { currentId, isWritten, type ObjectState, type ReleaseState } from "../diff/release-state.js";
import { byKey, keyOf } from "../ledger/model.js";
import { blamed } from "./blame.js";
import type { ReleaseContext } from "./executor.js";

/**
 * An index, a stored column or a partition key keeps what a function once returned, and the server does not notice
 * when the function is replaced. Queries would then miss rows. This rebuilds or checks each such thing.
 */
export async function refreshStoredResults(
  { plan, database, executor }: ReleaseContext,
  state: ReleaseState,
): Promise<void> {
  const edited = state.objects.filter((object) => isEditedFunction(object, plan.project.family));
  if (edited.length === 0 || !executor.showsServer) return;
  const editedByKey = byKey(edited.map((object) => ({ id: currentId(object), object })));
  const results = (await database.catalog.readStoredResults(edited.map(currentId))).map((result) => ({
    ...result,
    object: editedByKey.get(keyOf(result.routine))?.object as ObjectState,
  }));
  // `down` is how a team gets out of trouble, so it never refuses for this.
  const blocking = results.filter(({ large, object }) => large && !plan.force && object.desired?.source);
  refuse(
    blocking.map(({ label, routine, object: { desired } }) => ({
      message: `the ${label} holds results of ${showId(routine)}, and renewing it would block a large table`,
      location: desired?.location,
      subject: desired?.label,
      hint: "Give the new function another name, and move to it in a migration. To block the table all the same, pass --force.",
    })),
  );
  for (const { routine: id, object, statements } of results) {
    await blamed(database.server, [{ id, object }], () => executor.alter(statements.map((sql) => ({ id, sql }))));
  }
}

function isEditedFunction(object: ObjectState, family: Family): boolean {
  const { desired, live, entry, ddl, overwritten } = object;
  if (!desired?.written || !live || ddl?.id.kind !== "function" || !isWritten(object)) return false;
  return overwritten || !entry || codeOf(entry.create, family) !== codeOf(ddl.create.text, family);
}

/** The statement without comments and layout, in a dollar-quoted body of SQL or PL/pgSQL too. */
function codeOf(create: string, family: Family): string {
  const hasSqlBody = /\blanguage\s+['"]?(plpg)?sql\b/i.test(create);
  const tokens = codeTokens(create, family).flatMap((token) => {
    const tag = hasSqlBody && token.text[0] === "$" && token.text.indexOf("$", 1) + 1;
    return tag ? codeTokens(token.text.slice(tag, -tag), family) : token;
  });
  return tokens.map(({ text }) => text).join(" ");
}
