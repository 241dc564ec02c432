import type { ObjectId } from "../../compile/model.js";
import { codeTokens } from "../../source/lexer.js";
import type { CatalogObject } from "../catalog-object.js";
import type { DdlWriter, ObjectWrite, PortableDdl } from "../ddl.js";
import { terminated, withOrReplace } from "../tokens.js";
import { type OpenConnection, SET_COLLATION } from "./connect.js";
import { splice } from "./create-head.js";
import { withoutDatabase } from "./database-qualifier.js";
import type { Definers } from "./definer.js";
import { activeTokens, quote } from "./names.js";
import { kindOf, nameKey } from "./objects/index.js";
import { createPropertyWriter } from "./properties.js";
import { setSettings, withSettings } from "./settings.js";

export function createDdlWriter(connection: OpenConnection, definers: Definers): DdlWriter {
  const properties = createPropertyWriter(connection);
  const drop = (id: ObjectId): string => `DROP ${id.kind.toUpperCase()} IF EXISTS ${quote(id.name)}`;

  function statementsOf(write: ObjectWrite): string[] {
    const { id, replaces, keep } = write;
    const { dropLosesGrants, guardGap } = kindOf(id);
    const create = createStatement(definers, write);
    const after = write.after.map(({ text }) => text);
    if (replaces && hasOrReplace(connection, id)) return [withOrReplace(create), ...after];
    const grants = dropLosesGrants ? keep.flatMap((property) => properties.statement(id, property, "add") ?? []) : [];
    const statements = [...(replaces ? [drop(id)] : []), create, ...grants, ...after];
    return replaces && guardGap ? guardGap(statements, write) : statements;
  }

  function portable(live: CatalogObject, catalog: readonly CatalogObject[]): PortableDdl {
    const create = withoutDatabase(live.definition ?? "", connection.database);
    const before = Object.entries(live.settings).map(([name, value]) => setSettings(connection, { [name]: value }));
    // Other grants name the accounts of one server. Only MariaDB has PUBLIC.
    const after = live.properties.flatMap(
      (grant) => (grant.name === "PUBLIC" && properties.statement(live.id, grant, "add")) || [],
    );
    return { before, create: kindOf(live.id).pulled?.(create, live, catalog) ?? create, after };
  }

  return {
    family: "mysql",
    properties,
    nameKey,
    canReplace: (live, next) => live.kind === next.kind && live.table === next.table,
    write: (write) => withSettings(connection, write.settings, statementsOf(write)),
    drop,
    // MariaDB keeps what `*` stood for at a connection's first call, until some routine is created or altered.
    recompile: ({ kind, name }) =>
      connection.mariadb && kind === "procedure" ? [`ALTER PROCEDURE ${quote(name)}`] : [],
    portable: (live) => portable(live, []),
    pulled(live, catalog) {
      const ddl = portable(live, catalog);
      const create = withEscapedReturns(ddl.create);
      if (live.isStateAssumed)
        return { ...ddl, create, warning: "it runs on another node, and only that can tell whether it is enabled." };
      if (create === ddl.create || !live.settings.sql_mode?.includes("NO_BACKSLASH_ESCAPES")) return { ...ddl, create };
      return { ...ddl, warning: "a string holds a carriage return, which the file will lose. Write it as CHAR(13)." };
    },
    select: (id, column) => `SELECT ${column ? `t.${column}` : "*"} FROM ${quote(id.table ?? id.name)} t`,
    script: (statements) => statements.map(delimited).join("\n\n"),
    scriptEncoding: ["SET NAMES utf8mb4", SET_COLLATION],
  };
}

export function hasOrReplace({ mariadb }: OpenConnection, id: ObjectId): boolean {
  return mariadb || kindOf(id).hasOrReplace === true;
}

export function createStatement(definers: Definers, write: ObjectWrite): string {
  const create = definers.withDefiner(write);
  return kindOf(write.id).adaptCreate?.(create, write) ?? create;
}

/** A source file's line ends are all read as `\n`, so a carriage return in a string has to be written as an escape. */
function withEscapedReturns(sql: string): string {
  const strings = codeTokens(sql, "mysql").filter(({ type, text }) => type === "string" && text.includes("\r"));
  const escaped = (text: string): string =>
    text.replace(/\\?\r|\\./gs, (match) => (match.endsWith("\r") ? "\\r" : match));
  return strings.reduceRight((text, token) => splice(text, token, escaped(token.text)), sql);
}

/** A statement for the command-line client, which would cut a routine's body at its first semicolon. */
function delimited(sql: string): string {
  if (!activeTokens(sql).some(({ text }) => text === ";")) return terminated(sql, ";", "mysql");
  let delimiter = ["$$", "//"].find((candidate) => !sql.includes(candidate)) ?? "$$$";
  while (sql.includes(delimiter)) delimiter += "$";
  return `DELIMITER ${delimiter}\n${terminated(sql, delimiter, "mysql")}\nDELIMITER ;`;
}
