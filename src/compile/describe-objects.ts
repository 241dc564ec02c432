import { SqlDeployError } from "../errors.js";
import type { BlockStatement, RoutineBlock, SourceObject } from "../source/model.js";
import type { Describe, DescribeRequest, Description, Failure } from "./description.js";
import { type Embeds, withoutEmbeds } from "./embeds.js";
import { withListedColumns } from "./listed-columns.js";
import { withOptionalValues } from "./optional-values.js";
import { blockError } from "./typed-block.js";
import { type Naming, renameColumns, unnamedColumns } from "./unique-columns.js";

/** An object in the SQL that is deployed for it, and what the server says of that. */
export interface Described {
  object: SourceObject;
  /** Undefined for an object that has nothing to describe. */
  answer?: Description | Failure;
  /** The object's own text is at fault, and the server was not asked. */
  isInvalid?: true;
  embeds?: Embeds;
}

/** Describes the objects, with their blocks' macros written out as plain SQL. */
export async function describeObjects(
  objects: SourceObject[],
  describe: Describe,
  { family }: Naming,
): Promise<Described[]> {
  const all = objects.map((object): Described => {
    if (object.form !== "block") return { object };
    try {
      const { block, embeds } = withoutEmbeds(withOptionalValues(object, family), family);
      if (embeds.size > 0 && !mustDescribe(block)) {
        const hint = "List the table's columns.";
        throw blockError(block, "sqlc.embed cannot be used with a raw or identifier parameter", hint);
      }
      return { object: block, embeds };
    } catch (error) {
      if (!(error instanceof SqlDeployError)) throw error;
      return { object, answer: { problems: error.problems }, isInvalid: true };
    }
  });
  const answers = await answersFor(
    all.map(({ object, isInvalid }) => (isInvalid ? undefined : object)),
    describe,
  );
  return all.map((each, at) => ({ answer: answers[at], ...each }));
}

/**
 * Whether a failure to describe the object is an error. It is none for a written-out view, which the server checks on
 * `CREATE`, nor for a block with raw or identifier parameters, which may be valid SQL only once they are filled in.
 */
export function mustDescribe(object: SourceObject): boolean {
  if (object.form !== "block") return object.form === "view";
  const placeholders = object.statements.flatMap((statement) => statement.placeholders);
  return !placeholders.some(({ style }) => style === "raw" || style === "identifier");
}

/** Gives each column of a block's or a view's result a name of its own. */
export async function withUniqueColumns(all: Described[], describe: Describe, naming: Naming): Promise<Described[]> {
  const tried = all.flatMap((given) => {
    const { object, answer, embeds = new Map() } = given;
    if (object.form === "written" || !answer || "problems" in answer) return [];
    if (object.form === "block" && object.result === "script") return [];
    const last =
      object.form === "view" ? { ...object.query, placeholders: [] } : (object.statements.at(-1) as BlockStatement);
    const renaming = renameColumns(last, answer, { embeds, mentions: object.mentions }, naming);
    if (!renaming) return [];
    const { names, embedded } = renaming;
    const mentions = new Set([
      ...object.mentions,
      ...(answer.columns.at(-1) ?? []).map(({ name }) => name.toLowerCase()),
    ]);
    const ways = renaming.statements.map(
      (statement): SourceObject =>
        object.form === "view"
          ? { ...object, mentions, query: statement }
          : { ...object, mentions, embedded, statements: [...object.statements.slice(0, -1), statement] },
    );
    const expected = JSON.stringify(answer.columns.at(-1)?.map(({ type }, at) => [names[at], type.sql]));
    return { given, ways, expected, failure: { problems: [unnamedColumns(last, answer)] } };
  });
  const answers = await answersFor(
    tried.flatMap(({ ways }) => ways),
    describe,
  );
  const renamed = new Map(
    tried.map(({ given, ways, expected, failure }): [Described, Described] => {
      const confirmed = ways
        .map((object) => ({ object, answer: answers.shift() as Description | Failure }))
        .find(
          ({ answer }) =>
            "columns" in answer &&
            JSON.stringify(answer.columns.at(-1)?.map(({ name, type }) => [name, type.sql])) === expected,
        );
      return [given, confirmed ?? { ...given, answer: failure }];
    }),
  );
  return all.map((each) => renamed.get(each) ?? each);
}

/** Lists the columns of each rolling block that selects `*`, if the server describes that as the same result. */
export async function withStarsListed(
  all: Described[],
  describe: Describe,
  { identifier }: Naming,
): Promise<Described[]> {
  const listed = all.map(({ object, answer }): RoutineBlock | undefined =>
    object.form === "block" && object.rolling && !object.inline && answer && "columns" in answer
      ? withListedColumns(object, answer, identifier)
      : undefined,
  );
  const answers = await answersFor(listed, describe);
  const resultOf = (answer: Described["answer"]) =>
    answer && "columns" in answer ? JSON.stringify([answer.columns, answer.params]) : undefined;
  return all.map((given, at) => {
    const [object, answer] = [listed[at], answers[at]];
    return object && resultOf(answer) === resultOf(given.answer) ? { object, answer } : given;
  });
}

async function answersFor(objects: (SourceObject | undefined)[], describe: Describe): Promise<Described["answer"][]> {
  const requests = objects.map((object) => object && requestFor(object));
  const asked = requests.filter((request) => request !== undefined);
  const answers = (asked.length > 0 ? await describe(asked) : []).values();
  return requests.map((request) => request && answers.next().value);
}

function requestFor(object: SourceObject): DescribeRequest | undefined {
  const flags = { compiled: mustDescribe(object), jsonShapes: true };
  if (object.form === "block") {
    return { statements: object.statements, params: object.params, script: object.result === "script", ...flags };
  }
  const sqlMode = object.form === "written" ? object.settings.sql_mode : undefined;
  return object.query && { statements: [{ ...object.query, placeholders: [] }], params: [], sqlMode, ...flags };
}
