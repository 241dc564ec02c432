import { factsOf } from "../../source/object-kinds.js";
import type { CatalogObject } from "../catalog-object.js";
import type { DdlWriter, PortableDdl } from "../ddl.js";
import { terminated, withOrReplace } from "../tokens.js";
import { withEscapedReturns } from "./carriage-returns.js";
import type { OpenConnection } from "./connect.js";
import { isRoutine, type Names, quote } from "./names.js";
import { kindOf } from "./objects/index.js";
import { createPropertyWriter } from "./properties.js";

export function createDdlWriter(connection: Pick<OpenConnection, "schemas" | "version">, names: Names): DdlWriter {
  const properties = createPropertyWriter(names);

  /** Owners and roles belong to one server, and a rule belongs in a migration. */
  function portable(live: CatalogObject): PortableDdl {
    const rules = live.properties.flatMap(({ type, name }) => (type === "rule" ? name : []));
    const after = live.properties.flatMap((property) => {
      const { type, name, partOf = "", implied, repeats } = property;
      if (type === "owner" || type === "revoke" || type === "rule" || rules.includes(partOf)) return [];
      if (type === "grant" && (name !== "PUBLIC" || implied || repeats || isRoutine(live.id))) return [];
      return properties.statement(live.id, { ...property, grantor: undefined }, "add") ?? [];
    });
    return {
      before: [],
      create: live.definition ?? "",
      after: [...after, ...(kindOf(live.id)?.afterPull?.(names, live) ?? [])],
    };
  }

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
        ...(replaces
          ? (kindOf(id)?.replace?.(names, id, create.text, connection.version) ?? [withOrReplace(create.text)])
          : [create.text]),
        ...after.map(({ text }) => text),
        ...(kindOf(id)?.afterWrite?.(names, write) ?? []),
      ];
      if (!unchecked) return statements;
      return ["SET LOCAL check_function_bodies = off", ...statements, "SET LOCAL check_function_bodies TO DEFAULT"];
    },
    drop: (id) => `DROP ${names.object(id)}`,
    recompile: () => [],
    portable,
    pulled(live) {
      const { create, after } = portable(live);
      const stated = kindOf(live.id)?.pulledCreate?.(live) ?? create;
      return { before: [], create: withEscapedReturns(stated), after: after.map(withEscapedReturns) };
    },
    select: (id, column) => `SELECT ${column ? `t.${column}` : "*"} FROM ${names.relation(id)} t`,
    script: (statements) => statements.map((sql) => terminated(sql, ";", "postgres")).join("\n\n"),
    scriptEncoding: ["SET client_encoding = 'UTF8'"],
  };
}
