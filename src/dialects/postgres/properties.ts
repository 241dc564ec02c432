import type { ObjectId } from "../../compile/model.js";
import type { Property } from "../catalog-object.js";
import type { PropertyWriter } from "../ddl.js";
import { literal } from "./compile/quote.js";
import { isRoutine, type Names, quote } from "./names.js";
import { kindOf } from "./objects/index.js";
import { isInForce, propertiesSetBy } from "./property-statements.js";

export function createPropertyWriter(names: Names): PropertyWriter {
  return {
    statement: (id, property, change) => statementFor(names, id, property, change === "add"),
    declaredBy: ({ id, create, after }) => [
      ...(kindOf(id)?.declaredBy?.(create.text) ?? []),
      ...after.flatMap(({ text }) => propertiesSetBy(text)),
    ],
    isInForce,
    usageGrant(id, role) {
      const privilege = kindOf(id)?.privileges?.usage;
      const name = role.toLowerCase() === "public" ? "PUBLIC" : role;
      return privilege === undefined ? undefined : { type: "grant", name, privilege, value: "" };
    },
    replaceLosesGrants: () => false,
  };
}

function statementFor(names: Names, id: ObjectId, property: Property, adds: boolean): string | undefined {
  const { name, value, column, privilege } = property;
  const object = names.object(id);
  switch (property.type) {
    case "owner":
      return adds ? `ALTER ${object} OWNER TO ${quote(value)}` : undefined;
    case "revoke":
      return statementFor(names, id, { ...property, type: "grant" }, !adds);
    case "grant": {
      // A REVOKE that cannot run as the grantor would take the owner's grant instead.
      if (property.repeats && !adds) return undefined;
      const what = `${privilege}${column ? ` (${quote(column)})` : ""} ON ${kindOf(id)?.privileges?.on(names, id)}`;
      const who = name === "PUBLIC" ? name : quote(name);
      const sql = adds ? `GRANT ${what} TO ${who} ${value}`.trimEnd() : `REVOKE ${what} FROM ${who}`;
      return property.grantor ? asGrantor(names, id, property, sql) : sql;
    }
    case "comment":
      return `COMMENT ON ${column ? `COLUMN ${names.relation(id)}.${quote(column)}` : object} IS ${adds ? literal(value) : "NULL"}`;
    case "option":
      return adds ? `ALTER ${object} SET (${name} = ${literal(value)})` : `ALTER ${object} RESET (${name})`;
    case "default":
      return `ALTER ${object} ALTER COLUMN ${quote(column ?? "")} ${adds ? `SET DEFAULT ${value}` : "DROP DEFAULT"}`;
    case "setting":
      return adds ? value : property.undo;
    case "rule":
      return adds ? value : `DROP RULE ${quote(name)} ON ${names.relation(id)}`;
    case "index":
      return adds ? value : `DROP INDEX ${names.relation({ ...id, name })}`;
  }
}

/**
 * Runs a `GRANT` or `REVOKE` as the grant's grantor, or else as this account. The grant option is tested first, since
 * without it the server only warns.
 */
function asGrantor(names: Names, id: ObjectId, { grantor = "", privilege, column }: Property, sql: string): string {
  const [kind, object] = isRoutine(id)
    ? ["function", [`${names.relation(id)}(${id.args})`]]
    : [column ? "column" : "table", [names.relation(id), ...(column ? [column] : [])]];
  const right = [grantor, ...object, `${privilege} WITH GRANT OPTION`].map(literal).join(", ");
  return `DO ${literal(`DECLARE own text := current_setting('role'); BEGIN
  IF has_${kind}_privilege(${right}) THEN SET LOCAL ROLE ${quote(grantor)}; END IF;
  ${sql};
  PERFORM set_config('role', own, true);
EXCEPTION WHEN insufficient_privilege OR undefined_object THEN ${sql}; END`)}`;
}
