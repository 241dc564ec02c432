import type { Session } from "../../dialects/dialect.js";
import type { ObjectKind } from "../../source/object-kinds.js";

const KINDS: ObjectKind[] = ["procedure", "function", "view", "trigger", "event"];

/** The kinds of object that the server would leave out of the catalog without a word, with the `GRANT` that shows them. */
export async function unseenKinds(session: Session): Promise<{ kind: ObjectKind; grant: string }[]> {
  const unseen: { kind: ObjectKind; grant: string }[] = [];
  for (const kind of KINDS) {
    const grant = await session.needsToSee({ kind, schema: "", name: "" });
    if (grant) unseen.push({ kind, grant });
  }
  return unseen;
}
