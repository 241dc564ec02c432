import type { ChoiceLine } from "./annotations.js";
import { type Clauses, clauseSets, clauseTree, MAX_COMBINATIONS } from "./clauses.js";
import { type Edit, type MappedText, outside } from "./mapped-text.js";
import type { BlockStatement, Family, Placeholder, Variant } from "./model.js";
import { quoteName } from "./names.js";
import type { FoundPlaceholder } from "./placeholders.js";
import type { Fail } from "./problems.js";
import { splitScript } from "./split.js";

/** A block's text, and the parts of it that differ between its combinations. */
export interface BlockText {
  source: MappedText;
  clauses: Clauses;
  placeholders: FoundPlaceholder[];
  choices: ChoiceLine[];
  /** Ranges to leave out of the SQL, such as directive lines. */
  omitted: { start: number; end: number }[];
}

export interface Combination {
  variant?: Variant;
  statements: BlockStatement[];
}

/** The choice made for each identifier parameter, by the parameter's name. */
type Chosen = Map<string, string[]>;

/** The block's statements for each combination of its optional clauses and its identifiers' listed choices. */
export function combinationsOf(block: BlockText, family: Family, fail: Fail): Combination[] {
  if (block.clauses.regions.length === 0 && block.choices.length === 0) {
    return [{ statements: statementsOf(block, [], block.placeholders, new Map(), family) }];
  }
  const clauses = clauseTree(block.clauses.regions);
  const settings: { on: string[]; chosen: Chosen; off: Edit[]; used: FoundPlaceholder[] }[] = [];
  for (const on of clauseSets(clauses)) {
    const off = block.clauses.regions.filter(({ name }) => !on.includes(name)).map((range) => ({ ...range, text: "" }));
    const used = outside(off, block.placeholders);
    let picks: Chosen[] = [new Map()];
    for (const { name, choices } of block.choices) {
      if (picks.length > MAX_COMBINATIONS || !used.some((placeholder) => placeholder.name === name)) continue;
      picks = picks.flatMap((pick) =>
        choices.slice(0, MAX_COMBINATIONS + 1).map((parts) => new Map(pick).set(name, parts)),
      );
    }
    settings.push(...picks.map((chosen) => ({ on, chosen, off, used })));
    if (settings.length > MAX_COMBINATIONS) {
      throw fail(
        `the optional clauses and listed identifiers make more than ${MAX_COMBINATIONS} combinations`,
        "Split the block, or write an optional filter or assignment as col = :optional:x.",
      );
    }
  }
  return settings.map(({ on, chosen, off, used }): Combination => {
    const statements = statementsOf(block, off, used, chosen, family);
    const choices = Array.from(chosen, ([name, parts]) => ({ name, value: parts.join(".") }));
    return { statements, variant: { clauses, with: on, choices } };
  });
}

/** Cuts out the clauses that are `off`, writes in the `chosen` identifiers, and splits what is left into statements. */
function statementsOf(block: BlockText, off: Edit[], used: FoundPlaceholder[], chosen: Chosen, family: Family) {
  const { source } = block;
  const cuts = [...off, ...block.omitted, ...block.clauses.markers];
  const steps = [...cuts, ...used].sort((a, b) => a.start - b.start || b.end - a.end);
  const edits: Edit[] = [];
  const placeholders: Placeholder[] = [];
  let shift = 0;
  let reached = 0;
  for (const step of steps) {
    const { start, end } = step;
    if (start < reached) continue;
    reached = end;
    let text: string | undefined = "";
    if ("style" in step) {
      const { name, style, bare, optional, path } = step as FoundPlaceholder;
      const choice = chosen.get(name);
      const moved = shift + (bare ? 1 : 0);
      if (!choice)
        placeholders.push({
          name,
          style,
          start: start + moved,
          end: end + moved,
          ...(optional && { optional }),
          ...(path && { path }),
        });
      text = choice ? choiceSql(choice, family) : bare ? `(${source.text.slice(start, end)})` : undefined;
    }
    if (text === undefined) continue;
    edits.push({ start, end, text });
    shift += text.length - (end - start);
  }

  const whole = source.edit(edits);
  let next = 0;
  return splitScript(whole.text, family).pieces.map(({ start, end }): BlockStatement => {
    const { text, locate } = whole.slice(start, end);
    const own: Placeholder[] = [];
    for (let each = placeholders[next]; each && each.start < end; each = placeholders[++next]) {
      own.push({ ...each, start: each.start - start, end: each.end - start });
    }
    return { text, locate, placeholders: own };
  });
}

function choiceSql(parts: string[], family: Family): string {
  const name = parts.join(".");
  // ASC and DESC are reserved words, so they can only be meant as a sort direction, and must not be quoted.
  return /^(?:asc|desc)$/i.test(name) ? name.toUpperCase() : parts.map((part) => quoteName(part, family)).join(".");
}
