import type { CatalogObject } from "../../catalog-object.js";
import { isStandalone } from "../catalog-sql.js";
import { type Names, quote } from "../names.js";
import type { PostgresKind } from "./kind.js";

/** The `ALTER TABLE` action that gives a trigger each value of `tgenabled` but the default. */
const STATES: Record<string, string> = { D: "DISABLE", R: "ENABLE REPLICA", A: "ENABLE ALWAYS" };

export const trigger: PostgresKind = {
  listing: {
    systemCatalog: "pg_trigger",
    from: "pg_trigger o JOIN pg_class c ON c.oid = o.tgrelid JOIN pg_namespace n ON n.oid = c.relnamespace",
    id: { kind: "'trigger'", name: "o.tgname", table: "c.relname" },
    columns: `pg_get_triggerdef(o.oid) AS definition, o.tgenabled::text AS enabled, CASE WHEN c.relkind = 'p' THEN (
      SELECT string_agg(k.tgrelid::regclass::text, ', ' ORDER BY k.tgrelid::regclass::text)
      FROM pg_partition_tree(c.oid) tree JOIN pg_trigger k ON k.tgrelid = tree.relid AND k.tgname = o.tgname
      WHERE k.tgenabled <> o.tgenabled) END AS partitions`,
    where: `NOT o.tgisinternal AND o.tgparentid = 0 AND ${isStandalone("pg_class", "c.oid")}`,
    details({ enabled, partitions }: { enabled: string; partitions: string | null }) {
      const state = STATES[enabled];
      return {
        settings: { ...(state && { state }), ...(partitions && { "partitions in another state": partitions }) },
      };
    },
  },
  canReplace: () => true,
  // The drop locks the table until the commit, so no write escapes the trigger.
  replace: (names, id, create, version) => (version < 140_000 ? [`DROP ${names.object(id)}`, create] : undefined),
  afterWrite: stateStatements,
  afterPull: stateStatements,
  trial: (names, id, create) => ({ name: id.name, statements: [`DROP ${names.object(id)}`, create] }),
};

function stateStatements(names: Names, { id, settings }: Pick<CatalogObject, "id" | "settings">): string[] {
  return settings.state ? [`ALTER TABLE ${names.relation(id)} ${settings.state} TRIGGER ${quote(id.name)}`] : [];
}
