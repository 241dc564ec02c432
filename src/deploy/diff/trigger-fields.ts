import type { ObjectId } from "../../compile/model.js";
import { lowerName } from "../../compile/order.js";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import { EMPTY_BODY } from "../../dialects/rehearsal.js";
import { codeTokens, isWord, mentionsOf } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";
import { byKey, keyOf } from "../ledger/model.js";
import type { DesiredObject } from "./desired.js";
import type { Diff } from "./diff.js";
import type { ReleaseState } from "./release-state.js";

/** A column that a trigger names as `NEW.x` or `OLD.x`. No server keeps it from being dropped, and then every write fails. */
export interface TriggerField {
  /** The trigger's id. */
  id: ObjectId;
  /** Undefined for an unmanaged trigger. */
  desired?: DesiredObject;
  /** As the trigger spells it. */
  column: string;
}

/** A trigger function that asks which table it serves may well name columns that only another table has. */
const ASKS_FOR_TABLE = /\btg_(table_name|relname|relid|argv)\b/i;

/** The fields that the existing triggers, and the functions that they execute, will use after the release. */
export function triggerFields(diff: Diff, state: ReleaseState, family: Family): TriggerField[] {
  if (![...state.objects, ...state.unmanaged].some(({ id }) => id.kind === "trigger")) return [];
  // A scratch copy's triggers have no bodies, so those come from the real database.
  const real = byKey(diff.unmanaged);
  const bodyOf = ({ id, definition = "" }: CatalogObject): string =>
    definition.endsWith(EMPTY_BODY) ? (real.get(keyOf(id))?.definition ?? "") : definition;
  const objects = [
    ...state.objects.flatMap(({ desired, live }) =>
      desired && live ? [{ id: desired.id, desired, text: desired.text }] : [],
    ),
    ...state.unmanaged.map((live) => ({ id: live.id, desired: undefined, text: () => bodyOf(live) })),
  ];
  const functions = objects.filter(({ id }) => id.kind === "function");
  return objects.flatMap(({ id, desired, text }) => {
    if (id.kind !== "trigger") return [];
    const mentions = mentionsOf(text(), family);
    const called = functions.filter((each) => mentions.has(lowerName(each))).map((each) => each.text());
    const texts = [
      text(),
      ...called.filter((body) => /\breturns\s+trigger\b/i.test(body) && !ASKS_FOR_TABLE.test(body)),
    ];
    const columns = [...texts.flatMap((each) => fieldsIn(each, family)), ...columnArguments(text())];
    return [...new Set(columns)].map((column) => ({ id, desired, column }));
  });
}

/** PostgreSQL's own trigger functions take columns as arguments. One that is no column never worked, and is passed over. */
function columnArguments(create: string): string[] {
  const list = /\b(?:tsvector_update_trigger(?:_column)?|moddatetime|insert_username)\s*\(([^)]*)\)/i.exec(create)?.[1];
  return list?.split(",").map((each) => each.trim().replace(/^'([^"]*)'$/, '"$1"')) ?? [];
}

/** It reads dollar-quoted bodies too. */
function fieldsIn(sql: string, family: Family): string[] {
  return codeTokens(sql, family).flatMap((token, index, tokens) => {
    const tag = token.type === "string" && token.text[0] === "$" && token.text.indexOf("$", 1) + 1;
    if (tag) return fieldsIn(token.text.slice(tag, -tag), family);
    const isField = tokens[index - 1]?.text === "." && isWord(tokens[index - 2], "new", "old");
    return isField && (token.type === "word" || token.type === "quoted") ? token.text : [];
  });
}
