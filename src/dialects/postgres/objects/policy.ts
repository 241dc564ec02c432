import { isStandalone } from "../catalog-sql.js";
import type { PostgresKind } from "./kind.js";

/** The server has no function that prints a policy's definition. */
const DEFINITION = `
  format(E'CREATE POLICY %I ON %I.%I\\n  AS %s FOR %s TO %s', o.polname, n.nspname, c.relname,
    CASE WHEN o.polpermissive THEN 'PERMISSIVE' ELSE 'RESTRICTIVE' END,
    CASE o.polcmd WHEN 'r' THEN 'SELECT' WHEN 'a' THEN 'INSERT' WHEN 'w' THEN 'UPDATE' WHEN 'd' THEN 'DELETE' ELSE 'ALL' END,
    (SELECT string_agg(role, ', ' ORDER BY role COLLATE "C") FROM unnest(o.polroles) r,
      LATERAL (SELECT CASE r WHEN 0 THEN 'PUBLIC' ELSE quote_ident(pg_get_userbyid(r)) END) named (role)))
  || coalesce(E'\\n  USING (' || pg_get_expr(o.polqual, o.polrelid) || ')', '')
  || coalesce(E'\\n  WITH CHECK (' || pg_get_expr(o.polwithcheck, o.polrelid) || ')', '')`;

/** A row-level security policy. Its state is its table's, since it does nothing while row security is off there. */
export const policy: PostgresKind = {
  listing: {
    systemCatalog: "pg_policy",
    from: "pg_policy o JOIN pg_class c ON c.oid = o.polrelid JOIN pg_namespace n ON n.oid = c.relnamespace",
    id: { kind: "'policy'", name: "o.polname", table: "c.relname" },
    columns: `${DEFINITION} AS definition, c.relrowsecurity AS enabled, c.relforcerowsecurity AS forced`,
    where: isStandalone("pg_class", "c.oid"),
    details({ enabled, forced }: { enabled: boolean; forced: boolean }) {
      return { settings: { state: `row security ${enabled ? (forced ? "forced" : "enabled") : "disabled"}` } };
    },
  },
  canReplace: () => true,
  // ALTER POLICY can neither change the command nor remove a clause. The drop locks the table until the commit.
  replace: (names, id, create) => [`DROP ${names.object(id)}`, create],
  trial: (names, id, create) => ({ name: id.name, statements: [`DROP ${names.object(id)}`, create] }),
};
