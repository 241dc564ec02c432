import { factsOf } from "../../source/object-kinds.js";
import type { DdlWriter } from "../ddl.js";
import { terminated, withOrReplace } from "../tokens.js";
import type { OpenConnection } from "./connect.js";
import { type Names, quote } from "./names.js";
import { kindOf } from "./objects/index.js";
import { createPropertyWriter } from "./properties.js";

export function createDdlWriter(connection: Pick<OpenConnection, "schemas">, names: Names): DdlWriter {
  const properties = createPropertyWriter(names);
  return {
    family: "postgres",
    properties,
    nameKey: ({ kind, schema, name, table = "" }) => `${factsOf(kind).usedAs ?? kind}\0${schema}\0${name}\0${table}`,
    canReplace: (live, next, before, after) =>
      (["kind", "schema", "table", "args"] as const).every((part) => live[part] === next[part]) &&
      (kindOf(live)?.canReplace(before, after) ?? false),
    write(write) {
      const { id, create, after, replaces, unchecked } = write;
      const statements = [
        ...(id.schema === "" || connection.schemas.has(id.schema)
          ? []
          : [`CREATE SCHEMA IF NOT EXISTS ${quote(id.schema)}`]),
        replaces ? withOrReplace(create.text) : create.text,
        ...after.map(({ text }) => text),
        ...(kindOf(id)?.afterWrite?.(names, write) ?? []),
      ];
      if (!unchecked) return statements;
      return ["SET LOCAL check_function_bodies = off", ...statements, "SET LOCAL check_function_bodies TO DEFAULT"];
    },
    drop: (id) => `DROP ${names.object(id)}`,
    portable(live) {
      // Owners and grants name one server's roles, and a rule belongs in a migration.
      const after = live.properties
        .filter(({ type }) => type !== "owner" && type !== "grant" && type !== "rule")
        .flatMap((property) => properties.statement(live.id, property, "add") ?? []);
      after.push(...(kindOf(live.id)?.afterPull?.(names, live) ?? []));
      return { before: [], create: live.definition ?? "", after };
    },
    select: (id, column) => `SELECT ${column ? `t.${column}` : "*"} FROM ${names.relation(id)} t`,
    script: (statements) => statements.map((sql) => terminated(sql, ";", "postgres")).join("\n\n"),
    scriptEncoding: ["SET client_encoding = 'UTF8'"],
  };
}
