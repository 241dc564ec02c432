import type { CatalogObject, Property } from "../../dialects/catalog-object.js";
import type { DdlWriter } from "../../dialects/ddl.js";
import { needsIgnoreSpace } from "../../source/ignore-space.js";
import type { Entry } from "../ledger/model.js";
import { fitsAny, sameProperties, without } from "./properties.js";
import { unifiedDiff } from "./unified-diff.js";

/** An object as the catalog once reported it: a ledger entry, a journal's note, or an object of another database. */
export type Snapshot = Pick<CatalogObject, "id" | "definition" | "settings" | "properties"> &
  Partial<Pick<Entry, "hiddenGrants" | "propertiesVersion">>;

/** "properties" is a difference only in properties that the object's DDL does not set, such as a grant made by hand. */
export type Difference = "none" | "properties" | "definition";

export function differenceOf(entry: Entry, live: CatalogObject): Difference {
  if (!sameDefinition(entry, live)) return "definition";
  if (sameProperties(...comparableProperties(entry, live))) return "none";
  return keepsDeclaredProperties(entry, live) ? "properties" : "definition";
}

export function keepsDeclaredProperties(entry: Entry, live: CatalogObject): boolean {
  const [recorded, found] = comparableProperties(entry, live);
  // A role that has become the owner still has what it was granted, but no longer as a grant.
  const owner = found.find(({ type }) => type === "owner")?.value;
  const isOwnersRight = ({ type, name, privilege }: Property): boolean =>
    type === "grant" && name === owner && !found.some((each) => each.type === "revoke" && each.privilege === privilege);
  const declared = (properties: Property[]): Property[] =>
    properties.filter((each) => fitsAny(entry.declared, each) && !isOwnersRight(each));
  return sameProperties(declared(recorded), declared(found));
}

/** Whether the text and the settings are the same. */
export function sameDefinition(a: Snapshot, b: Snapshot): boolean {
  const { definition } = a;
  if (definition === undefined || definition !== b.definition) return false;
  // Newer servers spell the character set utf8 as utf8mb3.
  const setting = ({ settings }: Snapshot, name: string) => settings[name]?.replace("utf8mb3", "utf8");
  // Whatever mysql2 creates has this sql_mode, which means nothing to most definitions.
  const lessSpace = (value = "") => value.replace(/^IGNORE_SPACE,?|,IGNORE_SPACE/, "");
  return [...Object.keys(a.settings), ...Object.keys(b.settings)].every((name) => {
    const [one, other] = [setting(a, name), setting(b, name)];
    if (one === other || one === undefined || other === undefined) return one === other;
    return lessSpace(one) === lessSpace(other) && !needsIgnoreSpace(definition);
  });
}

/** A unified diff of the definitions, settings and properties. `label` says where the snapshot is from. */
export function showDifference(ddl: DdlWriter, label: string, snapshot: Snapshot, live: CatalogObject): string {
  const [recorded, found] = comparableProperties(snapshot, live);
  const show = ({ id, definition, settings }: Snapshot, properties: Property[]): string =>
    [
      ddl.portable({ id, definition, settings, properties }).create,
      ...Object.entries(settings).map(([name, value]) => `-- ${name}: ${value}`),
      ...properties.map((each) => ddl.properties.statement(id, each, "add") ?? `-- ${each.type}: ${each.value}`).sort(),
    ].join("\n");
  return unifiedDiff([label, show(snapshot, recorded)], ["database", show(live, found)]);
}

/**
 * The properties of both sides, less grants if either side could not read them, less those that give a role nothing
 * new, and less those that the snapshot could not have.
 */
function comparableProperties(snapshot: Snapshot, live: CatalogObject): [Property[], Property[]] {
  const visible = (properties: Property[]): Property[] =>
    properties.filter(({ type, repeats }) => !repeats && !(type === "grant" && (snapshot.hiddenGrants || live.needs)));
  const isFromUpgrade = (property: Property): boolean =>
    property.implied
      ? without([property], snapshot.properties).length > 0
      : ["setting", "revoke"].includes(property.type) && snapshot.propertiesVersion === 1;
  return [visible(snapshot.properties), visible(live.properties).filter((property) => !isFromUpgrade(property))];
}
