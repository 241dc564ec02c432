import { fits } from "../../compile/json-shape.js";
import { lowerName } from "../../compile/order.js";
import type { SignatureColumn, SignatureType } from "../../compile/signature.js";
import type { Database } from "../../dialects/database.js";
import { codeTokens, isWord, mentionsOf } from "../../source/lexer.js";
import type { Family, RoutineBlock } from "../../source/model.js";
import { SYNTAX } from "../../source/syntax.js";
import type { Diff } from "../diff/diff.js";
import type { Drift } from "../diff/drift.js";
import { nameOf } from "../diff/object-name.js";
import { namesWithLosses } from "../diff/table-state.js";
import type { Entry } from "../ledger/model.js";
import { reviveBlock } from "../ledger/stored-block.js";

/** The entries that still run, and whose rows can now hold what their types rule out, because a table has changed. */
export async function findUntrueTypes(
  { catalog, compiler, ddl: { family } }: Pick<Database, "catalog" | "compiler" | "ddl">,
  diff: Diff,
  entries: Entry[],
): Promise<Drift[]> {
  const losses = [...namesWithLosses(diff.ledger.tables ?? {}, diff.tables)];
  if (losses.length === 0) return [];
  const reached = withUsers(diff, (await catalog.readReachedNames(losses)) ?? losses, family);
  const suspects = entries.filter(
    ({ signature, probes, mentions }) =>
      signature?.columns[0] && probes[0] && mentions.some((name) => reached.has(name)),
  );
  const results = await compiler.compile(suspects.map((entry) => blockOf(entry.probes.at(-1) ?? "", entry, family)));
  return suspects.flatMap((entry, at): Drift | [] => {
    const result = results[at];
    const today = (result && "id" in result && result.signature?.columns) || [];
    const untruths = (entry.signature?.columns ?? []).flatMap((column) => {
      const now = today.find(({ name }) => name === column.name);
      return (now && untruthOf(entry, column, now, family)) ?? [];
    });
    const reason = `A table change made its types untrue: ${untruths.join("; ")}`;
    return untruths.length === 0 ? [] : { status: "modified", ...nameOf(entry.id), diff: "", reason };
  });
}

/** The names, and those of the views and routines that use them, directly or not. */
function withUsers({ catalog }: Diff, names: string[], family: Family): Set<string> {
  const reached = new Set(names.map((name) => name.toLowerCase()));
  const users = catalog.map((live) => ({ name: lowerName(live), mentions: mentionsOf(live.definition ?? "", family) }));
  for (const name of reached) for (const user of users) if (user.mentions.has(name)) reached.add(user.name);
  return reached;
}

/** The ledger has no source, so the statement that it probes with is analysed as an inline block. */
function blockOf(probe: string, { id, mentions }: Entry, family: Family): RoutineBlock {
  const placeholders = markersIn(probe, family).map(({ text, start, end }, at) => {
    return { name: `p${text === "?" ? at : text.slice(1)}`, style: "value", start, end } as const;
  });
  const block = { form: "block", label: id.name, schema: "", name: id.name, checksum: "" } as const;
  const rest = { security: "invoker", inline: true, result: "many" } as const;
  const statements = [{ text: probe, placeholders }];
  return reviveBlock(
    { ...block, ...rest, wrapper: [id.name], statements, params: [], columns: [] },
    id.name,
    new Set(mentions),
  );
}

function markersIn(sql: string, family: Family): { text: string; start: number; end: number }[] {
  const code = codeTokens(sql, family).filter(({ type }) => type !== "string" && type !== "quoted");
  const starts = new Set(code.map(({ start }) => start));
  const all = Array.from(sql.matchAll(/\$\d+|\?/g), ({ 0: text, index }) => ({
    text,
    start: index,
    end: index + text.length,
  }));
  const markers = all.filter(({ start }) => starts.has(start));
  const { positionalPlaceholder } = SYNTAX[family];
  return markers.filter(({ text }) => (positionalPlaceholder ? text === positionalPlaceholder : text !== "?"));
}

function untruthOf(entry: Entry, column: SignatureColumn, now: SignatureColumn, family: Family): string | undefined {
  const { name, type, nullable, declared } = column;
  if (now.nullable && !nullable && !entry.asserted?.includes(name)) return `column ${name} can now be null`;
  // A column that is made from a parameter has whatever type the block gave that.
  const probe = entry.probes.at(-1) ?? "";
  const from = codeTokens(probe, family).find((token) => isWord(token, "from"))?.start ?? 0;
  if (declared !== undefined || markersIn(probe, family).some(({ start }) => start < from)) return undefined;
  // A probe's parameters have lost their types, which a document may have its own from.
  if (
    type.shape &&
    now.type.shape &&
    markersIn(probe, family).length === 0 &&
    !fits(type.shape, now.type.shape, true)
  ) {
    return `the JSON in column ${name} has another shape`;
  }
  return holdsAll(type, now.type) ? undefined : `column ${name} was ${spell(type)}, and is now ${spell(now.type)}`;
}

function holdsAll(typed: SignatureType, now: SignatureType): boolean {
  if (typed.kind === "unknown" || now.kind === "unknown") return true;
  if (typed.element && now.element) return holdsAll(typed.element, now.element);
  if (typed.values && now.values) return now.values.every((value) => typed.values?.includes(value));
  return typed.kind === now.kind || ["string enum", "bigint integer"].includes(`${typed.kind} ${now.kind}`);
}

function spell({ sql, values }: SignatureType): string {
  return values ? `one of ${values.join(", ")}` : sql;
}
