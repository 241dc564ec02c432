import { isWord, type Token } from "../../source/lexer.js";
import { literal } from "./compile/quote.js";

/** Runs the deferred checks that are waiting. `SET CONSTRAINTS ALL` would leave none deferred for the next migration. */
const DEFERRED_CHECKS = `DO $$DECLARE c record; BEGIN
  FOR c IN SELECT connamespace::regnamespace AS schema, conname, bool_or(condeferred) AS deferred
    FROM pg_catalog.pg_constraint WHERE conname IN (SELECT conname FROM pg_catalog.pg_constraint WHERE condeferrable)
      AND pg_catalog.has_schema_privilege(connamespace, 'USAGE') AND NOT pg_catalog.pg_is_other_temp_schema(connamespace)
    GROUP BY 1, 2 HAVING bool_and(condeferrable)
  LOOP
    EXECUTE pg_catalog.format('SET CONSTRAINTS %s.%I IMMEDIATE', c.schema, c.conname);
    IF c.deferred THEN EXECUTE pg_catalog.format('SET CONSTRAINTS %s.%I DEFERRED', c.schema, c.conname); END IF;
  END LOOP; END$$`;

/**
 * What has to run at the end of a migration that has this statement. It shares the release's session and, unless it
 * `commits`, the release's transaction. This does what the end of its own would have done.
 */
export function statementsAtEnd(sql: string, tokens: Token[], projectSchema: string, commits: boolean): string[] {
  if (isWord(tokens[0], "create") && isWord(tokens[1], "schema")) return [refuseShadowing(projectSchema)];
  const leftovers = [
    ...(/\b(temp|temporary|pg_temp)\b/i.test(sql) ? ["DISCARD TEMP"] : []),
    ...(isWord(tokens[0], "prepare") ? ["DEALLOCATE ALL"] : []),
    ...(isWord(tokens[0], "declare") ? ["CLOSE ALL"] : []),
  ];
  if (commits) return leftovers;
  // The server refuses to alter a table whose checks are waiting, and a rehearsal would never see them fail.
  const writes = !isWord(tokens[0], "create", "alter", "drop", "comment", "grant", "revoke");
  return [...(writes ? [DEFERRED_CHECKS] : []), ...leftovers];
}

/** A new schema that comes first on the search_path would take the objects, and leave the ledger behind. */
function refuseShadowing(projectSchema: string): string {
  const body = `BEGIN IF current_schema() <> ${literal(projectSchema)} THEN
    RAISE 'the migration creates the schema %, which comes first on the search_path', current_schema()
    USING HINT = 'Create it before the first deploy, so that the ledger is there too, and write IF NOT EXISTS here.';
    END IF; END`;
  return `DO ${literal(body)}`;
}
