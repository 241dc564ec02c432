import { SqlDeployError } from "../errors.js";
import type { Family, RoutineBlock, SourceObject, ViewBlock, WrittenObject } from "../source/model.js";
import { declareColumns } from "./declared-columns.js";
import { describeObjects, mustDescribe, withStarsListed, withUniqueColumns } from "./describe-objects.js";
import type { Describe, Description, Failure, InlineReason } from "./description.js";
import { fingerprintOf, versionName } from "./fingerprint.js";
import type { CompiledObject } from "./model.js";
import type { Signature, SignatureColumn } from "./signature.js";
import { edited, statementOf } from "./sql-text.js";
import { blockError, refuseUnusableNames, type TypedBlock, typeBlock } from "./typed-block.js";
import type { Naming } from "./unique-columns.js";

/** Writes the SQL of objects in one dialect. */
export interface Writer {
  family: Family;
  routine(block: TypedBlock): Omit<CompiledObject, "probes">;
  inline(block: TypedBlock): Signature;
  /** The SQL before a view's query, and the statements to run after its `CREATE`. */
  view(block: ViewBlock): { head: string; after: string[] };
  /** The query that a view's wrapper sends. With no `columns`, it selects `*`. */
  select(view: ViewBlock | WrittenObject, columns: SignatureColumn[]): string;
}

/**
 * Describes the objects, then writes the DDL and signature of each. `writerFor` is given the descriptions, so that it
 * can look up what all of them need in one round trip.
 */
export async function compileObjects(
  objects: SourceObject[],
  describe: Describe,
  naming: Naming,
  writerFor: (descriptions: Description[]) => Promise<Writer>,
): Promise<(CompiledObject | Failure)[]> {
  const first = await describeObjects(objects, describe, naming);
  const all = await withStarsListed(await withUniqueColumns(first, describe, naming), describe, naming);
  const writer = await writerFor(all.flatMap(({ answer }) => (answer && "columns" in answer ? answer : [])));
  return all.map(({ object, answer, isInvalid }) => {
    if (isInvalid) return answer as Failure;
    try {
      const compiled = compileObject(object, answer, writer);
      if (object.form !== "block" || !object.rolling || !compiled.signature) return compiled;
      const fingerprint = fingerprintOf(object.name, compiled.signature, object.version);
      const name = versionName(object.name, fingerprint, writer.family);
      const source = { ...object, rolling: undefined };
      return { ...compiled, version: { fingerprint, source, ...compileObject({ ...object, name }, answer, writer) } };
    } catch (error) {
      if (!(error instanceof SqlDeployError)) throw error;
      return { problems: error.problems.map((problem) => ({ ...problem, subject: problem.subject ?? object.label })) };
    }
  });
}

function compileObject(
  object: SourceObject,
  answer: Description | Failure | undefined,
  writer: Writer,
): CompiledObject {
  const description = answer && "columns" in answer ? answer : undefined;
  if (answer && "problems" in answer && mustDescribe(object)) throw new SqlDeployError(answer.problems);
  const probes = description?.probes ?? [];
  if (object.form === "block") return { ...compileBlock(object, description, writer), probes };

  const { schema, name, location } = object;
  if (object.form === "view") {
    const { head, after } = writer.view(object);
    return {
      id: { kind: "view", schema, name },
      create: statementOf([head, ...edited(object.query, [], writer.family, "")], location),
      after: after.map((text) => statementOf([text], location)),
      signature: viewSignature(object, description, writer),
      probes,
    };
  }
  return {
    id: { kind: object.kind, schema, name, ...(object.table === undefined ? {} : { table: object.table }) },
    argumentTypes: object.argumentTypes,
    create: object.create,
    after: object.after,
    signature: object.query && viewSignature(object, description, writer),
    probes,
  };
}

function compileBlock(source: RoutineBlock, description: Description | undefined, writer: Writer) {
  const block = typeBlock(source, writer.family, description);
  if (!source.inline) {
    const reason = description?.needsInline;
    return reason ? withInlineWrapper(block, reason, writer) : writer.routine(block);
  }
  const id = { kind: "inline" as const, schema: source.schema, name: source.name };
  return { id, create: statementOf([], source.location), after: [], signature: writer.inline(block) };
}

/** A routine whose wrapper sends the block as a plain query. It throws where that cannot stand in for the routine. */
function withInlineWrapper(block: TypedBlock, { cause, location, remedy, invalid }: InlineReason, writer: Writer) {
  const reason = `in a routine, ${cause}`;
  if (invalid)
    throw blockError(block.source, reason, 'Add "-- deploy: no" to send the block as a plain query.', location);
  if (block.source.security === "definer") {
    const hint = 'Remove "-- security: definer", and the block is sent as a plain query.';
    throw blockError(block.source, reason, remedy ? `${hint} Or ${remedy}` : hint, location);
  }
  const routine = writer.routine(block);
  const { call, ...inline } = writer.inline(block);
  const signature = {
    ...inline,
    call: (routine.signature as Signature).call,
    inline: { statements: call.statements, reason },
  };
  return { ...routine, signature };
}

function viewSignature(
  view: ViewBlock | WrittenObject,
  description: Description | undefined,
  writer: Writer,
): Signature {
  const names = view.form === "written" ? view.columnNames : undefined;
  const described = description?.columns[0]?.map((column, at) => ({ ...column, name: names?.[at] ?? column.name }));
  const columns = declareColumns(described ?? [], view.columns, !described);
  if (view.form === "view") refuseUnusableNames(columns, view);
  return {
    group: "views",
    wrapper: view.wrapper,
    ...(view.doc ? { doc: view.doc } : {}),
    result: "many",
    params: [],
    columns,
    ...(described ? {} : { open: true }),
    call: { statements: [[writer.select(view, described ?? [])]] },
  };
}
