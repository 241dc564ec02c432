import { codeTokens, isWord, mentionsOf } from "../../source/lexer.js";
import type { Family } from "../../source/model.js";
import type { MigrationStep } from "./steps.js";

/** Matches in a JavaScript migration and in a `DO` block too. A label that is computed leaves the group empty. */
const ADDS_VALUE = /\balter\s+type\b[^;]*?\badd\s+value\s+(?:if\s+not\s+exists\s+)?(?:\\?'([^'\\$]+)\\?'(?!'))?/gi;
const READS_ALL_VALUES = /\benum_(?:range|first|last)\b/i;

/**
 * PostgreSQL lets nothing use a new enum value until it is committed. This arranges that for each value that the rest of
 * the release may use: a later statement, or one of the `sources` of the objects that it deploys.
 *
 * A value for a type that is there already is added ahead of the release, which then stays all or nothing: a failure
 * leaves only the unused value behind. For any other, the release commits after the migration that adds it.
 */
export function withEnumCommits(steps: MigrationStep[], sources: () => string[], family: Family): MigrationStep[] {
  if (!steps.some(({ migration }) => /\badd\s+value\b/i.test(migration.text))) return steps;
  const texts = steps.map(({ section, migration }) =>
    section.run ? [migration.text] : section.statements.map(({ text }) => text),
  );
  return steps.map((step, index) => {
    const own = texts[index] ?? [];
    const afterwards = [...texts.slice(index + 1).flat(), ...sources()];
    const planned = { ...step, ahead: [] as string[] };
    for (const [at, text] of own.entries()) {
      const labels = Array.from(text.matchAll(ADDS_VALUE), ([, label]) => label);
      const isUsedIn = (others: string[]) => others.some((other) => labels.some((label) => mayUse(other, label)));
      const isUsedHere = isUsedIn(own.slice(at + 1));
      if (!isUsedHere && !isUsedIn(afterwards)) continue;
      const earlier = [...texts.slice(0, index).flat(), ...own.slice(0, at)];
      planned.commitsValues = true;
      const typeName = step.section.run ? undefined : extendedType(text, family);
      if (!step.section.transaction) continue;
      if (typeName !== undefined && !earlier.some((sql) => mayChange(sql, typeName, family))) {
        // Its neighbour, as in `AFTER 'x'`, may be a value that is new too.
        const isOfType = (sql: string) => extendedType(sql, family) === typeName;
        planned.ahead.push(...earlier.filter(isOfType), text);
      } else if (isUsedHere) planned.section = { ...step.section, transaction: false };
      else planned.commitsAfter = true;
    }
    return planned;
  });
}

/** Whether the label is in a string of the text, by itself or as part of an array or a row. */
function mayUse(text: string, label: string | undefined): boolean {
  if (label === undefined || READS_ALL_VALUES.test(text)) return true;
  const escaped = label.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return new RegExp(String.raw`['"$\x60{(,]\s*${escaped}\s*[\\'"$\x60}),]`).test(text);
}

/** The lower-case name of the type, if the statement is `ALTER TYPE name ADD VALUE ...`. */
function extendedType(sql: string, family: Family): string | undefined {
  const tokens = codeTokens(sql, family);
  const add = tokens.findIndex((token, at) => isWord(token, "add") && isWord(tokens[at + 1], "value"));
  if (!isWord(tokens[0], "alter") || !isWord(tokens[1], "type") || add < 3) return undefined;
  return [...mentionsOf(tokens[add - 1]?.text ?? "", family)][0];
}

/** Whether a statement, or a JavaScript migration, could make the name stand for another type or other values. */
function mayChange(text: string, typeName: string, family: Family): boolean {
  if (/\b(?:search_path|set\s+(?:local\s+)?role|(?:alter|drop)\s+schema|(?:create|alter)\s+extension)\b/i.test(text))
    return true;
  const definesType = /\b(?:create|alter|drop)\s+type\b|\buseNative\b/i.test(text);
  return definesType && text.toLowerCase().includes(typeName) && extendedType(text, family) === undefined;
}
