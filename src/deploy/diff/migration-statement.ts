import { lowerName } from "../../compile/order.js";
import { codeTokens, identifierOf, isWord } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";
import { namesCalled } from "./rehearsal-scope.js";
import type { ObjectState, ReleaseState } from "./release-state.js";

/** What a statement of a migration may do to managed objects, going by its words alone. */
export interface StatementEffect {
  verb: "drop" | "change" | "grant" | "revoke";
  /** The existing objects that it names. For a statement that drops or renames a table, that table's triggers. */
  named: ObjectState[];
  /** It is a drop with `CASCADE`, which can reach any object. */
  cascades?: boolean;
}

/** Undefined for a statement that cannot touch an existing object. */
export function effectOf(sql: string, objects: readonly ObjectState[], family: Family): StatementEffect | undefined {
  if (!/\b(drop|rename|replace|alter|grant|revoke)\b/i.test(sql) || !objects.some(({ current }) => current))
    return undefined;
  // MySQL runs what stands in a versioned comment.
  const tokens = codeTokens(sql.replace(/\/\*M?!\d*([\s\S]*?)\*\//g, " $1 "), family);
  const has = (...words: string[]): boolean => tokens.some((token) => isWord(token, ...words));
  const names = new Set(tokens.map((token) => identifierOf(token, family).toLowerCase()));
  const [verb, kind] = tokens;
  const isAboutTable = isWord(kind, "table", "tables", "index");
  const movesTable = isWord(kind, "table", "tables") && (isWord(verb, "drop") || has("rename", "trigger", "security"));
  const named = objects.filter(({ current, id }) => {
    return (
      current &&
      (isAboutTable ? movesTable && names.has(id.table?.toLowerCase() ?? id.name) : names.has(lowerName({ id })))
    );
  });
  if (isWord(verb, "grant")) return { verb: "grant", named };
  if (isWord(verb, "revoke")) return { verb: "revoke", named };
  if (isWord(verb, "drop") || (isWord(verb, "alter") && has("cascade") && has("drop")))
    return { verb: "drop", named, cascades: has("cascade") };
  const changes = isWord(verb, "alter", "rename", "do") || (isWord(verb, "create") && isWord(kind, "or"));
  return changes ? { verb: "change", named } : undefined;
}

/** The lower-case names of the triggers and policies that a statement creates. */
export function triggersCreatedBy(sql: string): string[] {
  const head = /\b(?:trigger|create\s+policy)\s+(?:"([^"]+)"|([^\s"]+))\s+(?:before|after|instead|on(?=\s))\b/gi;
  return Array.from(sql.matchAll(head)).flatMap(([text, quoted, name = quoted ?? ""]) =>
    /^trigger\b.*\bon$/is.test(text) ? [] : name.toLowerCase(),
  );
}

/** The lower-case names of the objects that some SQL creates, alters or drops. */
export function namesDefinedBy(sql: string): Set<string> {
  const definition =
    /(?<!execute\s+)\b(?:function|procedure|aggregate|view|trigger|event|policy)\s+(?:if\s+(?:not\s+)?exists\s+)?(?:\S+\.)?(?:"([^"]+)"|`?([\p{L}\d_$]+))/giu;
  return new Set(Array.from(sql.matchAll(definition), ([, quoted, name = quoted ?? ""]) => name.toLowerCase()));
}

/** Whether a server's message names the object. It names one that belongs to a table together with that table. */
export function isNamedIn(message: string, { id }: ObjectState): boolean {
  const has = (name: string): boolean =>
    message.includes(name) &&
    new RegExp(`(?<![\\w$])(?<!column )${name.replace(/\W/g, "\\$&")}(?![\\w$])`).test(message);
  return id.kind !== "inline" && has(id.name) && (id.table === undefined || has(id.table));
}

const WRITES = /\b(insert\s+(?!\()|update\s|delete\s|replace\s+(?!\()|merge\s|call\s|execute\s|next\s+value\s)/i;

/** A routine whose definition cannot be read counts as one that writes. */
export function callsWriter({ objects, unmanaged }: ReleaseState, sql: string): boolean {
  const names = namesCalled(sql);
  for (const name of names) {
    const definitions = [
      ...unmanaged.flatMap((live) => (lowerName(live) === name ? [live.definition] : [])),
      ...objects.flatMap((each) =>
        lowerName(each) === name ? [each.current?.definition ?? each.desired?.text()] : [],
      ),
    ];
    if (/^(next|set)val$/.test(name) || definitions.some((text) => text === undefined || WRITES.test(text)))
      return true;
    for (const called of namesCalled(definitions.join(";"))) names.add(called);
  }
  return false;
}
