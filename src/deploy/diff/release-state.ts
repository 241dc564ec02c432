import type { ObjectId } from "../../compile/model.js";
import type { Signature } from "../../compile/signature.js";
import type { CatalogObject, Property } from "../../dialects/catalog-object.js";
import type { Problem } from "../../errors.js";
import type { Family } from "../../source/model.js";
import type { Saved, TableState } from "../ledger/model.js";
import { type CompiledDdl, ddlFromEntry } from "./compiled-ddl.js";
import { type Diff, hasPendingProperties, isPending, type ObjectDiff } from "./diff.js";
import { afterRetiring } from "./serving.js";
import { hasMoved } from "./table-state.js";
import { Users } from "./users.js";

/** How far a release has got. Each step of the release takes one, and returns the next by the functions of this file. */
export interface ReleaseState {
  readonly objects: readonly ObjectState[];
  readonly unmanaged: readonly CatalogObject[];
  readonly tables: TableState;
  readonly users: Users;
  /** How many times an object has been written or dropped so far. */
  readonly steps: number;
}

/** One managed object in a release. The fields of `ObjectDiff` still describe the time before the release. */
export interface ObjectState extends ObjectDiff {
  /** Its position in `ReleaseState.objects`, which never changes. */
  readonly index: number;
  /** What is in the database now, and the DDL that made it. */
  readonly current?: CatalogObject;
  readonly ddl?: CompiledDdl;
  /** After "compile" the object is written only if its DDL has changed. After "rewrite" it is written in any case. */
  readonly todo: "nothing" | "compile" | "rewrite";
  /** What compiling gave in this release. It is "unknown" if that takes a change which the server has not seen. */
  readonly compiled?: CompiledDdl | "unknown";
  /** The properties that it is to carry over from before the release. Undefined for an object that is new. */
  readonly carriedOver?: Property[];
  /** Its properties are to be set and recorded even if it is not written. */
  readonly propertiesPending: boolean;
  readonly neededByMigration?: true;
  /** The errors from deploying it early because a migration needed it. */
  readonly earlyErrors?: Problem[];
  /** What is wrong in its written-out body. Undefined if this release has not checked that. */
  readonly bodyFaults?: Problem[];
  /** What this release has done to it, oldest first. */
  readonly history: readonly Step[];
}

/** A "skipped" write counts as done, though the executor did not send it. `number` orders the steps of all objects. */
interface Step {
  readonly type: "written" | "skipped" | "dropped";
  /** Undefined for a drop by a migration. */
  readonly number?: number;
}

/** An object to change. Any state of it will do, since only its position is read. */
type Ref = Pick<ObjectState, "index">;

export function initialState(
  { objects: diffs, unmanaged, tables, ledger }: Diff,
  family: Family,
  force: boolean,
): ReleaseState {
  const tablesMoved = hasMoved(ledger.tables, tables);
  const objects = diffs.map((object, index): ObjectState => {
    const { desired, entry, live, interrupted, adopted, overwritten } = object;
    const todo = overwritten || interrupted ? "rewrite" : tablesMoved || isPending(object) ? "compile" : "nothing";
    return {
      index,
      current: live,
      ddl: adopted ?? (entry && ddlFromEntry(entry)),
      todo: desired ? todo : "nothing",
      carriedOver: (interrupted ? interrupted.before : live)?.properties ?? entry?.properties,
      propertiesPending: desired !== undefined && hasPendingProperties(object, force),
      history: [],
      ...object,
    };
  });
  return { objects, unmanaged, tables, users: new Users(objects, unmanaged, family), steps: 0 };
}

/** The objects as they are in `state`. */
export function latest(state: ReleaseState, objects: readonly Ref[]): ObjectState[] {
  return objects.map(({ index }) => state.objects[index] as ObjectState);
}

export function has({ history }: ObjectState, ...types: Step["type"][]): boolean {
  return history.some(({ type }) => types.includes(type));
}

export function isWritten(object: ObjectState): boolean {
  return has(object, "written", "skipped");
}

export function isDue({ todo }: ObjectState): boolean {
  return todo !== "nothing";
}

export function currentId({ current, id }: ObjectState): ObjectId {
  return current?.id ?? id;
}

/** The journal's notes of how these objects were before the release. */
export function savedOf(objects: readonly ObjectState[]): Saved[] {
  return objects.flatMap(({ live }) => (live ? [{ id: live.id, before: live }] : []));
}

/** Has these objects compiled again or, with "rewrite", written again. */
export function schedule(state: ReleaseState, objects: readonly Ref[], todo: "compile" | "rewrite"): ReleaseState {
  return update(state, objects, (now) => (now.desired && now.todo !== "rewrite" ? { todo } : {}));
}

/** Has everything that uses these objects compiled again. */
export function scheduleUsers(state: ReleaseState, changed: readonly ObjectState[]): ReleaseState {
  return schedule(state, state.users.withCallers(state.users.of(changed).managed), "compile");
}

/** `unchanged` is the DDL to record for an object that needs no write. */
export function afterCompile(
  state: ReleaseState,
  results: (Ref & { compiled: CompiledDdl | "unknown"; unchanged?: CompiledDdl })[],
): ReleaseState {
  return update(state, results, (now, { compiled, unchanged }) =>
    unchanged || compiled === "unknown" ? { compiled, ddl: unchanged ?? now.ddl, todo: "nothing" } : { compiled },
  );
}

/** `keep` lists the properties that were sent along with the `CREATE`. */
export function afterWrite(
  state: ReleaseState,
  writes: (Ref & { ddl: CompiledDdl; keep: Property[] })[],
  type: "written" | "skipped",
): ReleaseState {
  let { steps } = state;
  const next = update(state, writes, ({ current, history }, { ddl, keep }) => ({
    current: {
      id: ddl.id,
      definition: ddl.create.text,
      settings: ddl.settings,
      properties: keep,
      precedes: current?.precedes,
    },
    ddl,
    todo: "nothing",
    history: [...history, { type, number: ++steps }],
  }));
  return { ...next, steps };
}

/** A dropped object that is still desired is due to be created again. */
export function afterDrop(state: ReleaseState, objects: readonly Ref[]): ReleaseState {
  let { steps } = state;
  const next = update(state, objects, ({ history }) => ({
    current: undefined,
    history: [...history, { type: "dropped", number: ++steps }],
  }));
  return schedule({ ...next, steps }, objects, "compile");
}

/** Stops serving these versions. Each is then dropped or, if it is a block's plain name, follows the source again. */
export function afterRetire(state: ReleaseState, versions: readonly Ref[]): ReleaseState {
  return update(state, versions, (now) => {
    const desired = now.desired && afterRetiring(now.desired);
    return { desired, todo: desired ? now.todo : "nothing" };
  });
}

export function withCurrent(state: ReleaseState, found: (Ref & Pick<ObjectState, "current">)[]): ReleaseState {
  return update(state, found, (_, { current }) => ({ current }));
}

export function withSignatures(state: ReleaseState, routines: (Ref & { signature?: Signature })[]): ReleaseState {
  return update(state, routines, ({ ddl }, { signature }) => ({ ddl: ddl && { ...ddl, signature } }));
}

/** For objects that are missing from the database: their recorded properties come back, as far as `keeps` allows. */
export function withRecordedProperties(
  state: ReleaseState,
  objects: Ref[],
  keeps: (property: Property) => boolean,
): ReleaseState {
  return update(state, objects, (now) => ({
    carriedOver: (now.carriedOver ?? now.desired?.restored?.properties)?.filter(keeps),
  }));
}

export function withBodyFaults(state: ReleaseState, checked: (Ref & { faults: Problem[] })[]): ReleaseState {
  return update(state, checked, (_, { faults }) => ({ bodyFaults: faults }));
}

export function neededByMigration(state: ReleaseState, objects: readonly Ref[]): ReleaseState {
  return update(state, objects, () => ({ neededByMigration: true }));
}

export function withEarlyErrors(state: ReleaseState, object: Ref, earlyErrors: Problem[] | undefined): ReleaseState {
  return update(state, [object], () => ({ earlyErrors }));
}

function update<T extends Ref>(
  state: ReleaseState,
  refs: readonly T[],
  change: (now: ObjectState, ref: T) => Partial<ObjectState>,
): ReleaseState {
  const objects = [...state.objects];
  for (const ref of refs) {
    const now = objects[ref.index] as ObjectState;
    objects[ref.index] = { ...now, ...change(now, ref) };
  }
  return { ...state, objects };
}
