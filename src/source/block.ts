import { type Location, type Problem, SqlDeployError } from "../errors.js";
import { checksumOf, withoutLayout } from "./checksum.js";
import { findClauses, unfoldClauses } from "./clauses.js";
import { type Combination, combinationsOf } from "./combinations.js";
import { wholeLine } from "./comments.js";
import { commentsAbove, type Directives, readDirectives } from "./directives.js";
import type { SourceFile } from "./files.js";
import { answersEach, type Header, resultKind } from "./header.js";
import { mentionsOf, type Token, tokenize } from "./lexer.js";
import { tooManyParameters } from "./limits.js";
import type { MappedText } from "./mapped-text.js";
import type { BlockStatement, Family, RoutineBlock, SourceOptions, ViewBlock } from "./model.js";
import { camelCase, nameTooLong, snakeCase, variantName } from "./names.js";
import { withPgTypedParameters } from "./pgtyped.js";
import { type FoundPlaceholder, findPlaceholders } from "./placeholders.js";
import { attempt, type Fail, failAt } from "./problems.js";
import { didYouMean } from "./suggest.js";
import { unclosedError } from "./unclosed.js";

/** The text under one `-- name:` header, or a whole file that has no header. */
export interface BlockSection {
  header: Header;
  location: Location;
  body: MappedText;
  /** The file has no header, so the block is named after the file. */
  unheaded: boolean;
}

/**
 * The objects that a block becomes: one view, or one routine for each combination of its optional clauses and choices.
 */
export function readBlock(
  section: BlockSection,
  file: SourceFile,
  options: SourceOptions,
  problems: Problem[],
): (RoutineBlock | ViewBlock)[] {
  const { family } = options;
  const { header, location } = section;
  const fail = failAt(location);
  const body = attempt(problems, () => readBody(section, family, fail, !file.holdsViews), header.name);
  const kinds = [...header.kinds, ...(body?.directives.kinds ?? [])];
  const result = attempt(problems, () => resultKind(kinds, fail), header.name);

  const path = [...file.namespace, ...header.name.split(section.unheaded ? "/" : ".")];
  if (!path.every((part) => /[\p{L}\p{N}]/u.test(part))) throw fail(`"${path.join("/")}" cannot be made into a name`);
  const name = (file.holdsViews ? "" : options.prefix) + path.map(snakeCase).join("_");
  const tooLong = nameTooLong(name, family);
  if (tooLong) throw fail(tooLong, "Give the block or its folder a shorter name.");
  if (!body) return [];
  const { directives, placeholders, combinations } = body;
  const { columns, security, version } = directives;
  const doc = [header.doc, directives.doc].filter(Boolean).join("\n") || undefined;
  const modes = {
    ...(answersEach(kinds) ? { each: true as const } : {}),
    ...(header.tool === "pgtyped" ? { nullHints: true as const } : {}),
  };
  const label = header.name;
  const wrapper = path.map(camelCase);
  const hashed = [
    wrapper,
    doc,
    columns.map(({ name, type, nullable }) => [name, type, nullable]),
    security,
    ...(version ? [version] : []),
    ...Object.keys(modes),
  ];

  if (file.holdsViews) {
    const query = viewQuery(combinations, directives, fail);
    const checksum = checksumOf(["view", name, hashed, withoutLayout(query.text, family)]);
    const mentions = mentionsOf(query.text, family);
    return [
      {
        form: "view",
        label,
        schema: "",
        name,
        wrapper,
        doc,
        params: [],
        columns,
        location,
        security,
        query,
        checksum,
        mentions,
      },
    ];
  }

  const order = header.parameters?.flatMap((name) => namesUnder(name, placeholders)) ?? positionalOrder(placeholders);
  const listed = new Set(directives.choices.map((line) => line.name));
  const inline =
    !directives.deploy ||
    placeholders.some(({ name, style }) => style === "raw" || (style === "identifier" && !listed.has(name)));
  if (inline && security === "definer") {
    throw fail("an inline block runs with its caller's rights", 'Remove "-- security: definer".');
  }
  return combinations.map(({ statements, variant }): RoutineBlock => {
    const uses: [string, string][] = [];
    const mentions = new Set<string>();
    const sql: string[] = [];
    for (const { text, placeholders } of statements) {
      for (const { name, style } of placeholders) uses.push([name, style]);
      mentionsOf(text, family, mentions);
      sql.push(withoutLayout(text, family));
    }
    const used = new Map(uses);
    const params = directives.params.filter((param) => used.has(param.name));
    const parameterOrder = order?.filter(
      (name) => used.has(name) || variant?.choices.some((each) => each.name === name),
    );
    const suffixes = variant ? [...variant.with, ...variant.choices.map(({ value }) => value)] : [];
    for (const param of params) mentionsOf(`${param.type ?? ""} ${param.default ?? ""}`, family, mentions);
    const declared = params.map((param) => [
      param.name,
      param.type,
      param.nullable,
      param.default,
      ...(param.keys ?? []),
    ]);
    return {
      form: "block",
      label,
      schema: "",
      wrapper,
      doc,
      columns,
      location,
      name: variantName(name, suffixes, family),
      params,
      security: security ?? "invoker",
      inline,
      statements,
      mentions,
      checksum: checksumOf(["block", name, hashed, result, parameterOrder, inline, variant, declared, uses, sql]),
      result,
      parameterOrder,
      variant,
      version,
      ...modes,
    };
  });
}

function readBody({ header, body, unheaded, location }: BlockSection, family: Family, fail: Fail, isRoutine: boolean) {
  const source = unfoldClauses(body, family);
  const tokens = tokenize(source.text, family);
  const unclosed = unclosedError(source, tokens);
  if (unclosed) throw unclosed;
  const code = tokens.filter((token) => token.type !== "comment");
  const comments = tokens.filter((token) => token.type === "comment");

  const problems: Problem[] = [];
  const start = code[0]?.start ?? source.text.length;
  const above = unheaded ? commentsAbove(source.text, comments, start) : undefined;
  const isDoc = (comment: Token) => above?.has(comment) ?? comment.start < start;
  const directives = readDirectives(source, comments, isDoc, family, problems, isRoutine);
  const placeholders = findPlaceholders(source, code, header, family);
  problems.push(
    ...tooManyParameters(source, placeholders),
    ...checkParameters(source, placeholders, directives, header, location),
  );
  if (problems.length > 0) throw new SqlDeployError(problems);

  for (const { name, nullable, start } of placeholders) {
    if (!nullable) continue;
    const line = directives.params.find((param) => param.name === name);
    if (line) line.nullable ??= true;
    else directives.params.push({ name, nullable, location: source.locate(start) });
  }
  if (header.tool === "pgtyped") {
    directives.params = withPgTypedParameters(directives.params, placeholders, header, source.locate);
  }
  const omitted = directives.lines.filter((line) => line.start > start).map((line) => wholeLine(source.text, line));
  // HugSQL's users write `\:` for a colon that starts no parameter.
  const escapes = code.filter(({ text, end }) => text === "\\" && source.text[end] === ":");
  omitted.push(...escapes);
  const block = { source, clauses: findClauses(source, comments), placeholders, choices: directives.choices, omitted };
  const combinations = combinationsOf(block, family, fail);
  if (combinations.some(({ statements }) => statements.length === 0)) {
    const hasOptionalSql = code.length > 0 && combinations.length > 1;
    throw fail(`the block has no SQL${hasOptionalSql ? " outside its optional clauses" : ""}`);
  }
  return { directives, placeholders, combinations };
}

function checkParameters(
  source: MappedText,
  placeholders: FoundPlaceholder[],
  { params, choices }: Directives,
  { parameters: written }: Header,
  headerLocation: Location,
): Problem[] {
  const problems: Problem[] = [];
  const parameters = written?.flatMap((name) => namesUnder(name, placeholders));
  const styles = new Map<string, string>();
  for (const { name, style: plain, start, optional } of placeholders) {
    const style = optional ? `optional ${plain}` : plain;
    const known = styles.get(name);
    if (known && known !== style) {
      problems.push({ message: `"${name}" is used both as ${known} and as ${style}`, location: source.locate(start) });
    } else if (!known && parameters && !parameters.includes(name)) {
      const message = `"${name}" is not in the header's list of parameters`;
      const hint = didYouMean(name, parameters) ?? "Add it to the list.";
      problems.push({ message, location: source.locate(start), hint });
    }
    styles.set(name, known ?? style);
  }
  const listed = problems.length > 0 ? [] : (parameters ?? []).map((name) => ({ name, location: headerLocation }));
  for (const { name, location } of [...params, ...choices, ...listed]) {
    if (styles.has(name)) continue;
    const hint = didYouMean(name, styles.keys()) ?? "Use it in the SQL, or remove it.";
    problems.push({ message: `the block has no parameter "${name}"`, location, hint });
  }
  for (const { name, location, default: fallback } of params) {
    if (fallback === undefined || !styles.get(name)?.startsWith("optional")) continue;
    const hint = `Remove the default, or write :${name} in place of :optional:${name}.`;
    problems.push({ message: `"${name}" is optional, so its default would never be used`, location, hint });
  }
  for (const { name, location } of choices) {
    if ((styles.get(name) ?? "identifier") === "identifier") continue;
    const hint = `Use it as :identifier:${name}.`;
    problems.push({ message: "only an identifier takes a list of choices", location, hint });
  }
  return problems;
}

/** The parameters that a name in the header's list stands for. `person` covers `:person.name` and `:person.city`. */
function namesUnder(listed: string, placeholders: FoundPlaceholder[]): string[] {
  const names = placeholders.flatMap(({ name, path }) => (name === listed || path?.[0] === listed ? name : []));
  return names.length > 0 ? [...new Set(names)] : [listed];
}

/** The parameters by their numbers, if every placeholder is a `?` or a `$1`. */
function positionalOrder(placeholders: FoundPlaceholder[]): string[] | undefined {
  if (placeholders.length === 0 || placeholders.some(({ position }) => !position)) return undefined;
  return [...new Set(placeholders.toSorted((a, b) => (a.position ?? 0) - (b.position ?? 0)).map(({ name }) => name))];
}

function viewQuery([first]: Combination[], directives: Directives, fail: Fail): BlockStatement {
  const hint = "Move the block to procedures/.";
  const [query, second] = first?.statements ?? [];
  if (!query || first?.variant) throw fail("a view cannot have optional clauses or listed identifiers", hint);
  if (!directives.deploy) throw fail("a view cannot be inline", hint);
  if (second) {
    const message = "a view is one SELECT, and this is a second statement";
    throw new SqlDeployError({ message, location: second.locate(0), hint: 'Give it a "-- name:" header of its own.' });
  }
  const [parameter] = query.placeholders;
  if (!parameter) return query;
  throw new SqlDeployError({ message: "a view cannot have parameters", location: query.locate(parameter.start), hint });
}
