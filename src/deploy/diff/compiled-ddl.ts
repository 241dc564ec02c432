import type { CompiledObject } from "../../compile/model.js";
import { SESSION_SETTINGS } from "../../dialects/catalog-object.js";
import type { ObjectDdl, Shape } from "../../dialects/ddl.js";
import { withoutLayout } from "../../source/checksum.js";
import { countSpacedCalls } from "../../source/ignore-space.js";
import type { Family, Statement } from "../../source/model.js";
import { isView } from "../../source/object-kinds.js";
import type { Entry } from "../ledger/model.js";
import type { Match } from "./match.js";

/** An object's DDL, with what the compiler learnt about it. */
export type CompiledDdl = Readonly<ObjectDdl & Pick<CompiledObject, "signature" | "probes" | "version">>;

export function ddlFromEntry({ id, create, after, settings, signature, probes }: Entry): CompiledDdl {
  return { id, create: storedStatement(create), after: after.map(storedStatement), settings, signature, probes };
}

/** A statement from the ledger or the catalog. It is in no file, so it has no real location. */
export function storedStatement(text: string): Statement {
  return { text, locate: () => ({ file: "", line: 1, column: 1, text: "" }) };
}

/** The session settings, such as `sql_mode`, to create an object from source under. Those left out are the server's own. */
export function settingsOf({
  desired,
  entry,
  live,
  adopted,
}: Match & { adopted?: CompiledDdl }): Record<string, string> {
  if (adopted) return adopted.settings;
  if (entry && entry.checksum === desired?.checksum) return entry.settings;
  if (desired?.source?.form !== "written") return {};
  // An edit keeps what the object had, but for a setting that its file used to state. If the ledger does not say which
  // those are, only an adopted object is known to have had settings of its own.
  const had = !entry || entry.statedSettings || entry.adoptedIn ? ((entry ?? live)?.settings ?? {}) : {};
  // Under a narrower character set than utf8mb4, text that the edit adds could turn into question marks.
  const fitsText = had.collation_connection?.startsWith("utf8mb4") || !/[^\p{ASCII}]/u.test(desired.text());
  const names = SESSION_SETTINGS.filter(
    (name) => !entry?.statedSettings?.includes(name) && (fitsText || name !== "collation_connection"),
  );
  const kept = Object.fromEntries(Object.entries(had).filter(([name]) => names.includes(name)));
  // A call such as `COUNT (*)` that the edit adds works in a new object, so it has to work here too.
  const lacksMode = kept.sql_mode !== undefined && !kept.sql_mode.includes("IGNORE_SPACE");
  if (lacksMode && countSpacedCalls(desired.text()) > countSpacedCalls((entry ?? live)?.definition ?? ""))
    kept.sql_mode = [kept.sql_mode, "IGNORE_SPACE"].filter(Boolean).join();
  return { ...kept, ...desired.source.settings };
}

export function showDdl({ create, after }: ObjectDdl): string {
  return [create, ...after].flatMap(({ text }) => (text ? `${text};` : [])).join("\n");
}

/** Whether deploying `next` over `old` would change nothing. With `sameSource`, a change of layout alone is none. */
export function sameDdl(old: CompiledDdl, next: CompiledDdl, family: Family, sameSource: boolean): boolean {
  if (old.id.kind !== next.id.kind || old.id.args !== next.id.args) return false;
  // The server fixes a view's columns when it is created, so the same `SELECT *` can make another view.
  if (isView(old.id) && `${shapeOf(old)?.columns}` !== `${shapeOf(next)?.columns}`) return false;
  if (Object.entries(next.settings).some(([name, value]) => old.settings[name] !== value)) return false;
  const [before, after] = [showDdl(old), showDdl(next)];
  return before === after || (sameSource && withoutLayout(before, family, true) === withoutLayout(after, family, true));
}

export function shapeOf({ signature }: CompiledDdl): Shape | undefined {
  if (!signature || signature.open) return undefined;
  const spell = ({ name, type }: { name: string; type: { sql: string } }): string => `${name} ${type.sql}`;
  return { params: signature.params.map(spell), columns: signature.columns.map(spell) };
}
