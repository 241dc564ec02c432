import type { ObjectId } from "../../compile/model.js";
import { codeTokens } from "../../source/lexer.js";
import { isView } from "../../source/object-kinds.js";
import type { Property, PropertyPattern } from "../catalog-object.js";
import type { ObjectDdl, PropertyWriter } from "../ddl.js";
import { parseGrant } from "../tokens.js";
import type { OpenConnection } from "./connect.js";
import { statedDefiner } from "./create-head.js";
import { objectName, parseAccount, quote } from "./names.js";
import { kindOf } from "./objects/index.js";

/** An object has two types of property: its grants, and its owner, which is the definer and is set only by `CREATE`. */
export function createPropertyWriter({ account, mariadb }: OpenConnection): PropertyWriter {
  return {
    // The server itself grants a routine's creator what the next deploy needs, so that account's grants stay.
    statement: (id, property, change) =>
      change === "remove" && property.name === parseAccount(account) ? undefined : grantStatement(id, property, change),
    declaredBy,
    isInForce: () => false,
    usageGrant(id, role) {
      const privilege = kindOf(id).grants?.usage;
      return privilege === undefined ? undefined : { type: "grant", name: parseAccount(role), privilege, value: "" };
    },
    replaceLosesGrants: (id) => !mariadb && kindOf(id).dropLosesGrants === true,
  };
}

function grantStatement(id: ObjectId, { type, name, privilege, column }: Property, change: "add" | "remove") {
  if (type !== "grant") return undefined;
  const what = `${privilege}${column ? ` (${quote(column)})` : ""} ON ${isView(id) ? quote(id.name) : objectName(id)}`;
  return change === "add" ? `GRANT ${what} TO ${name}` : `REVOKE ${what} FROM ${name}`;
}

function declaredBy({ create, after }: ObjectDdl): PropertyPattern[] {
  const grants = after.flatMap(({ text }) => {
    const { grantees = [], privileges = [] } = parseGrant(codeTokens(text, "mysql")) ?? {};
    const names = grantees.map((tokens) => parseAccount(tokens.map((token) => token.text).join("")));
    return names.flatMap((name) =>
      privileges.map((privilege): PropertyPattern => ({ type: "grant", name, privilege })),
    );
  });
  return statedDefiner(create.text) ? [{ type: "owner" }, ...grants] : grants;
}
