import { identifierOf, isName, type Token } from "../../source/lexer.js";
import type { Body, Sql } from "./body.js";

const MAKES_TABLE =
  /\bcreate\s+(?:or\s+replace\s+)?(?:(?:global|local|temp|temporary|unlogged|materialized)\s+)*(?:table|view|sequence)\s+(?:if\s+not\s+exists\s+)?(?:[^\s.(]+\.)?["`]?([\p{L}\d_$]+)/giu;
/** Such a table is often made by the routine's caller. */
const LOOKS_TEMPORARY = /^(?:_|te?mp(?:_|$)|tmp|tt_)|_te?mp$/;
/** A body that looks in the catalog, or catches a missing table, column or routine, may be written to do without it. */
const EXPECTS_ABSENCE =
  /\b(?:information_schema|to_reg\w+|pg_(?:class|tables|attribute|proc|extension|namespace)|undefined_(?:table|column|function|object)|42S[02]2|1146|1054|1305|server_version\w*|version\s*\()|@@version|\/\*M?!/i;

export function lowerNameOf(token: Token | undefined): string {
  return isName(token) ? identifierOf(token, "mysql").toLowerCase() : "";
}

/** Whether the body asks the catalog about this very name, as in `IF to_regclass('audit') IS NOT NULL`. */
export function testsFor({ source: { text } }: Body, culprit?: { name: string }): boolean {
  const ends = [`'${culprit?.name}'`, `.${culprit?.name}'`];
  return culprit !== undefined && EXPECTS_ABSENCE.test(text) && ends.some((end) => text.includes(end));
}

/** Tells the faults that may be none, since the tables at run time may differ from the catalog's. */
export class Doubts {
  private made?: Set<string>;

  constructor(private readonly allCode: () => string[]) {}

  /** `standIns` are the body's own tables that were in place for the check. `culprit` is the name that the fault is about. */
  has(body: Body, sql: Sql, standIns: ReadonlySet<string>, culprit?: { name: string; isTable: boolean }): boolean {
    this.made ??= new Set(
      this.allCode().flatMap((text) => Array.from(text.matchAll(MAKES_TABLE), ([, name = ""]) => name.toLowerCase())),
    );
    const isUnsure = (name: string) => body.changedNames.has(name) || (this.made?.has(name) && !standIns.has(name));
    if (sql.tokens.map(lowerNameOf).some(isUnsure) || EXPECTS_ABSENCE.test(body.source.text)) return true;
    if (!culprit) return false;
    const name = culprit.name.toLowerCase();
    const mayBeMade = body.isDynamic && /\b(?:create|alter)\b/i.test(body.source.text);
    if (mayBeMade || (culprit.isTable && LOOKS_TEMPORARY.test(name))) return true;
    // A variable may not have been recognized as one, and a column that is selected from a variable has its name.
    return (
      body.variables.some((variable) => variable.name.toLowerCase() === name) ||
      body.statements.some(({ tokens, uses }) =>
        uses.some(({ first, last, field }) => field?.toLowerCase() === name && isSelectItem(tokens, first, last)),
      )
    );
  }
}

function isSelectItem(tokens: Token[], first: number, last: number): boolean {
  const hasSelect = tokens.slice(0, first).some(({ text }) => /^select$/i.test(text));
  return (
    hasSelect &&
    /^(?:select|distinct|,)$/i.test(tokens[first - 1]?.text ?? "") &&
    !/^as$/i.test(tokens[last + 1]?.text ?? "")
  );
}
