import type { ObjectId } from "../../compile/model.js";
import type { CatalogObject, Session, Trait } from "../../dialects/dialect.js";
import type { Entry } from "../ledger/model.js";
import { fitsAny, sameTraits, without } from "./traits.js";

/** What the ledger and the catalog both know of an object. */
export type State = Pick<CatalogObject, "id" | "definition" | "settings" | "traits">;

/** "traits" is a difference only in what the object's DDL leaves open, such as a grant made by hand. */
export type Difference = "none" | "traits" | "definition";

/** The quick test, which nearly every object passes. */
export function isIdentical(entry: Entry, live: CatalogObject): boolean {
  const { settings, traits } = entry;
  const isSameTrait = ({ type, name, privilege, column, value }: Trait, at: number): boolean => {
    const other = traits[at];
    return (
      type === other?.type &&
      name === other.name &&
      privilege === other.privilege &&
      column === other.column &&
      value === other.value
    );
  };
  for (const name in settings) if (settings[name] !== live.settings[name]) return false;
  for (const name in live.settings) if (!(name in settings)) return false;
  return entry.definition === live.definition && traits.length === live.traits.length && live.traits.every(isSameTrait);
}

export async function differenceOf(session: Session, entry: Entry, live: CatalogObject): Promise<Difference> {
  if (!(await sameDefinition(session, entry, live))) return "definition";
  const [recorded, found] = comparableTraits(entry, live);
  if (sameTraits(recorded, found) || (await sameButForWording(session, recorded, found, live))) return "none";
  return keepsDeclaredTraits(entry, live) ? "traits" : "definition";
}

/** Of two sets of traits. An index's condition is reworded by a restore, as a view's is. */
export async function sameButForWording(session: Session, recorded: Trait[], found: Trait[], live: CatalogObject) {
  const [gone, come] = [without(recorded, found), without(found, recorded)];
  for (const { type, name, value } of gone) {
    const now = come.find((trait) => type === "index" && trait.type === type && trait.name === name);
    if (!now || !(await session.isRewording(value, { ...live, definition: now.value }))) return false;
  }
  return gone.length === come.length;
}

export function keepsDeclaredTraits(entry: Entry, live: CatalogObject): boolean {
  const declared = (traits: Trait[]): Trait[] => traits.filter((trait) => fitsAny(entry.declared, trait));
  const [recorded, found] = comparableTraits(entry, live);
  return sameTraits(declared(recorded), declared(found));
}

export async function sameDefinition(session: Session, state: State, live: CatalogObject): Promise<boolean> {
  return sameSettings(state.settings, live.settings) && sameText(session, state, live);
}

/** The same `CREATE`, whatever the settings that it ran under. */
export async function sameText(session: Session, state: State, live: CatalogObject): Promise<boolean> {
  if (state.definition === undefined) return false;
  return state.definition === live.definition || session.isRewording(state.definition, live);
}

/** Grants are left out where either side could not read them. */
export function comparableTraits(
  entry: Pick<Entry, "traits" | "hiddenGrants">,
  live: CatalogObject,
): [Trait[], Trait[]] {
  const visible = (traits: Trait[]): Trait[] =>
    entry.hiddenGrants || live.needs ? traits.filter(({ type }) => type !== "grant") : traits;
  const isUpgrade = (trait: Trait): boolean => trait.implied === true && without([trait], entry.traits).length > 0;
  return [visible(entry.traits), visible(live.traits).filter((trait) => !isUpgrade(trait))];
}

export function sameSettings(a: Record<string, string>, b: Record<string, string>): boolean {
  // Newer servers spell the character set utf8 as utf8mb3.
  const spell = (value: string | undefined): string | undefined => value?.replace("utf8mb3", "utf8");
  return [...Object.keys(a), ...Object.keys(b)].every((name) => spell(a[name]) === spell(b[name]));
}

/** All of an object as text to compare line by line. */
export function showState(
  session: Session,
  state: State,
  traits = state.traits,
  definition = state.definition,
): string {
  const { id, settings } = state;
  return [
    session.portable({ id, definition, settings, traits }).create,
    ...Object.entries(settings).map(([name, value]) => `-- ${name}: ${value}`),
    ...traits.map((trait) => showTrait(session, id, trait)).sort(),
  ].join("\n");
}

function showTrait(session: Session, id: ObjectId, trait: Trait): string {
  return session.objects.showTrait(id, trait, "add") ?? `-- ${trait.type}: ${trait.value}`;
}

/** A unified diff. Undefined stands for an object that is not there. */
export async function diffOf(
  before: [label: string, text: string | undefined],
  after: [label: string, text: string | undefined],
): Promise<string> {
  const { structuredPatch } = await import("diff");
  const lines = (text: string | undefined): string => (text ? `${text}\n` : "");
  const { hunks } = structuredPatch("", "", lines(before[1]), lines(after[1]), "", "", { context: 3 });
  if (hunks.length === 0) return "";
  const body = hunks.flatMap((hunk) => [
    `@@ -${hunk.oldStart},${hunk.oldLines} +${hunk.newStart},${hunk.newLines} @@`,
    ...hunk.lines,
  ]);
  return [`--- ${before[0]}`, `+++ ${after[0]}`, ...body].join("\n");
}
