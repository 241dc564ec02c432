import { readName } from "../../source/create-statement.js";
import { codeTokens, identifierOf, isWord, type Token } from "../../source/lexer.js";
import type { CatalogObject, Property, PropertyPattern } from "../catalog-object.js";
import { canonical, indexOfWord, parseGrant } from "../tokens.js";
import { kindOf } from "./objects/index.js";
import { statedIn } from "./objects/view-settings.js";

/** The properties that a `GRANT`, `REVOKE`, `COMMENT`, `CREATE INDEX` or `ALTER` about an object sets. */
export function propertiesSetBy(sql: string): PropertyPattern[] {
  const tokens = codeTokens(sql, "postgres");
  const name = (index: number): string => (tokens[index] ? identifierOf(tokens[index], "postgres") : "");
  const find = (word: string): number => indexOfWord(tokens, word);
  const grant = parseGrant(tokens);
  if (grant) {
    const roles = grant.grantees.flatMap((part) => part.slice(-1));
    return roles.flatMap((role) =>
      grant.privileges.flatMap((privilege): PropertyPattern[] => {
        if (isWord(role, "public")) return [{ type: "grant", name: "PUBLIC", privilege }];
        const name = identifierOf(role, "postgres");
        const isDeployer = isWord(role, "current_user", "current_role", "session_user");
        return [
          { type: "grant", name, privilege },
          { type: "revoke", name: isDeployer ? undefined : name, privilege },
        ];
      }),
    );
  }
  const setting = (part: string, what: string): PropertyPattern => ({ type: "setting", name: `${part} ${what}` });
  if (isWord(tokens[0], "comment")) {
    if (isWord(tokens[2], "index")) return [setting(name(find("is") - 1), "comment")];
    return [{ type: "comment", column: isWord(tokens[2], "column") ? name(find("is") - 1) : "" }];
  }
  if (isWord(tokens[0], "create")) {
    const index = isWord(tokens[find("on") - 1], "index") ? undefined : name(find("on") - 1);
    return [{ type: "index", name: index }, ...(index && find("tablespace") > 0 ? [setting(index, "tablespace")] : [])];
  }
  if (isWord(tokens[1], "index")) {
    const index = readName(tokens, isWord(tokens[2], "if") ? 4 : 2, "postgres")?.name ?? "";
    if (isWord(tokens.at(-2), "statistics")) return [setting(index, `statistics ${tokens.at(-4)?.text}`)];
    return [isWord(tokens.at(-2), "tablespace") ? setting(index, "tablespace") : { type: "index", name: index }];
  }
  return isWord(tokens.at(-3), "owner") ? [{ type: "owner" }] : statedIn(tokens);
}

/**
 * Whether a statement about the object would change nothing. People and pg_dump name the object in many ways, so this
 * reads only what the statement sets. False where it cannot tell.
 */
export function isInForce(sql: string, live: CatalogObject): boolean {
  const tokens = codeTokens(sql, "postgres");
  const last = tokens.at(-1) as Token;
  const patterns = propertiesSetBy(sql);
  const [pattern] = patterns;
  const found = live.properties.find(
    ({ type, column }) => type === pattern?.type && (column ?? "") === (pattern.column ?? ""),
  );
  switch (pattern?.type) {
    case "owner":
      return found?.value === identifierOf(last, "postgres");
    case "comment":
      return isWord(tokens.at(-2), "is") && last.text[0] === "'" && found?.value === identifierOf(last, "postgres");
    case "default": {
      const start = tokens.find((token) => isWord(token, "default"))?.end;
      return found !== undefined && canonical(found.value, "postgres") === canonical(sql.slice(start), "postgres");
    }
    case "grant":
      return isGrantInForce(tokens, live, new Set(patterns.map(({ name }) => name)));
    default:
      return false;
  }
}

function isGrantInForce(tokens: Token[], { id, properties }: CatalogObject, roles: Set<string | undefined>): boolean {
  const on = indexOfWord(tokens, "on");
  const hasColumns = tokens.slice(0, on).some(({ text }) => text === "(");
  if (hasColumns || isWord(tokens[1], "grant")) return false;
  const all = kindOf(id)?.privileges?.all ?? [];
  const privileges = parseGrant(tokens)?.privileges.flatMap((privilege) => privilege ?? all) ?? [];
  const grants = properties.filter(({ type }) => type === "grant");
  if (isWord(tokens[0], "revoke"))
    return !grants.some(({ name, privilege = "" }) => roles.has(name) && privileges.includes(privilege));
  const serves = ({ column, value }: Property): boolean =>
    !column && (value !== "" || !isWord(tokens.at(-1), "option"));
  return [...roles].every((role) =>
    privileges.every((each) =>
      grants.some((grant) => grant.name === role && grant.privilege === each && serves(grant)),
    ),
  );
}
