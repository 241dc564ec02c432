import type { Orderable } from "../../compile/order.js";
import type { Session } from "../../dialects/dialect.js";
import type { SourceObject } from "../../source/model.js";
import type { Entry } from "../ledger/model.js";

/** An object that a release is to leave in place. It has a `source` to compile, or else an entry to restore. */
export interface Goal extends Orderable {
  checksum: string;
  source?: SourceObject;
  /** The ledger has it as it is. */
  unchanged?: boolean;
  restored?: Entry;
  /** It goes back to how it was before sqldeploy took it over, and leaves the ledger. */
  released?: true;
}

export async function goalsFromSource(session: Session, objects: SourceObject[], entries: Entry[]): Promise<Goal[]> {
  const known = new Map(entries.map(({ checksum, id }) => [checksum, id]));
  const edited = objects.filter(({ checksum }) => !known.has(checksum));
  const ids = (await session.identify(edited, { withArguments: true })).values();
  return objects.map((source) => {
    const { label, location, checksum, mentions, form } = source;
    const id = known.get(checksum) ?? (ids.next().value as Goal["id"]);
    return { id, label, location, checksum, mentions, written: form === "written", text: () => textOf(source), source };
  });
}

export function goalFromEntry(restored: Entry): Goal {
  const { id, checksum, create, mentions } = restored;
  return { id, label: id.name, checksum, mentions: new Set(mentions), written: true, text: () => create, restored };
}

function textOf(source: SourceObject): string {
  if (source.form === "block") return source.statements.map(({ text }) => text).join(";\n");
  return source.form === "view" ? source.query.text : source.create.text;
}
