import { lowerName } from "../../compile/order.js";
import type { CatalogObject, TableFact } from "../../dialects/catalog-object.js";
import type { MigrationRunner, Obstacle } from "../../dialects/migration-runner.js";
import type { Problem } from "../../errors.js";
import { mentionsOf } from "../../source/lexer.js";
import { isUsable } from "../../source/object-kinds.js";
import {
  altersOnlyColumns,
  type ColumnChanges,
  columnChangesOf,
  isSpared,
  mayReplaceColumns,
} from "../diff/column-changes.js";
import { afterMigrations, type Observations } from "../diff/migration-effects.js";
import {
  callsWriter,
  effectOf,
  isNamedIn,
  type StatementEffect,
  triggersCreatedBy,
} from "../diff/migration-statement.js";
import { Reach } from "../diff/reach.js";
import {
  isDue,
  isWritten,
  latest,
  type ObjectState,
  type ReleaseState,
  savedOf,
  schedule,
  withCurrent,
} from "../diff/release-state.js";
import { changedNames, hasMoved, tableStateOf } from "../diff/table-state.js";
import type { Saved } from "../ledger/model.js";
import type { ManagedObjects } from "../migrations/environment.js";
import type { Migration } from "../migrations/files.js";
import { compileAhead } from "./compile-ahead.js";
import type { Precompiled } from "./deploy-objects.js";
import type { ReleaseContext } from "./executor.js";
import { adviceOnMissing, calledRoutines, clearObstacle, deployEarly } from "./make-room.js";
import { setProperties } from "./set-properties.js";
import { settlePolicies } from "./settle-policies.js";

/**
 * Runs the plan's migrations, after which every object that a changed table can reach is due to be compiled.
 * `precompiled` is the DDL that was compiled before them, and that they have left valid.
 */
export async function migrate(
  context: ReleaseContext,
  before: ReleaseState,
): Promise<{ state: ReleaseState; precompiled?: Precompiled }> {
  if (context.plan.migrations.length === 0) return { state: before };
  const reach = new Reach(before.objects);
  const ahead = await compileAhead(context, before, reach);
  const objects = new ObjectsInMigration(context, before);
  await context.executor.migrate(objects);

  const { state } = objects;
  // Some changes leave a table's facts as they were, such as dropping a column and adding it again.
  const altered = [...objects.alteringWords].filter((word) => Object.hasOwn(before.tables, word));
  const changed = [...changedNames(before.tables, state.tables), ...altered];
  // What was compiled ahead is no good either if it uses an object that the release may yet change.
  if (ahead.size > 0) changed.push(...state.objects.filter(isUnsettled).map(lowerName));
  const names = changed.length > 0 ? await context.database.catalog.readReachedNames(changed) : [];
  if (!names) {
    const isAnyMoved = altered.length > 0 || hasMoved(before.tables, state.tables);
    return { state: schedule(state, isAnyMoved ? state.objects : [], "compile") };
  }
  const changes = await directChanges(context, objects.columnChanges(), changed);
  // The catalog names every view over a changed table. The source's views are left out of those names, so that the
  // users of such a view are compiled again only if `reach` finds that the view itself has to be.
  const followed = new Set(changes?.onlyAdds ? settledViews(state).filter((name) => !changed.includes(name)) : []);
  const lowered = names.map((name) => name.toLowerCase()).filter((name) => !followed.has(name));
  const reached = [...reach.of(lowered, changes && ((user, name) => isSpared(user, name, changes)))];
  const precompiled = new Map(ahead);
  for (const { index } of reached) precompiled.delete(index);
  return { state: schedule(state, reached, "compile"), precompiled };
}

/** Leaves out the tables that some other change reaches too, as that of a column's enum type does. */
async function directChanges({ database }: ReleaseContext, changes: ColumnChanges | undefined, changed: string[]) {
  if (!changes) return undefined;
  const others = changed.filter((name) => !changes.tables.has(name));
  const indirect = others.length > 0 ? await database.catalog.readReachedNames(others) : [];
  const lowered = new Set(indirect?.map((name) => name.toLowerCase()));
  return indirect && { ...changes, tables: new Set([...changes.tables].filter((name) => !lowered.has(name))) };
}

/** The names of the views that are deployed as their blocks have them, unless something else has the name too. */
function settledViews({ objects, tables }: ReleaseState): string[] {
  const isSettledView = (object: ObjectState) => object.desired?.source?.form === "view" && !isUnsettled(object);
  const others = new Set(objects.filter((object) => !isSettledView(object)).map(lowerName));
  return objects
    .filter(isSettledView)
    .map(lowerName)
    .filter((name) => !others.has(name) && !Object.hasOwn(tables, name));
}

function isUnsettled(object: ObjectState): boolean {
  return isUsable(object.id) && (isDue(object) || !object.desired || object.history.length > 0);
}

/** Umzug and knex call back into the release, so this holds its state from one call to the next. */
class ObjectsInMigration implements ManagedObjects {
  readonly isEmpty: boolean;
  /** The words of the statements so far that alter, drop or rename something. */
  readonly alteringWords = new Set<string>();
  /** The tables' facts before and after the migrations, for as long as those have altered nothing but columns. */
  private facts?: { before: TableFact[]; after: TableFact[] };
  private mayHaveReplacedColumns = false;
  private readonly readCatalog: () => Promise<CatalogObject[]>;
  private seen: Observations = { first: [], last: [], effects: [], recent: [], createdTriggers: [] };

  constructor(
    private readonly context: ReleaseContext,
    public state: ReleaseState,
  ) {
    this.isEmpty = state.objects.length === 0;
    this.readCatalog = context.database.catalog.rereader(context.plan.diff.isRelevantSchema);
  }

  async watch(work: () => Promise<void>): Promise<void> {
    const { catalog } = this.context.database;
    const schemas = this.context.plan.diff.isRelevantSchema;
    const first = await this.readCatalog();
    this.seen = { ...this.seen, first, last: first };
    if (this.state.objects.some(({ live }) => live) && this.context.executor.holdsLocks())
      this.facts = { before: await catalog.readTableFacts(schemas), after: [] };
    await work();
    await this.readEffects();
    const { state } = this;
    const after = await catalog.readTableFacts(schemas);
    this.facts &&= { ...this.facts, after };
    this.state = { ...state, tables: tableStateOf(after, state.unmanaged) };
  }

  columnChanges(): ColumnChanges | undefined {
    return this.facts && columnChangesOf(this.facts.before, this.facts.after, this.mayHaveReplacedColumns);
  }

  async deployCalled(sql: string, migration: Migration, runner: MigrationRunner): Promise<void> {
    const called = calledRoutines(this.state, sql, migration.text);
    if (called.length > 0) this.state = await runner.asDeployer(() => deployEarly(this.context, this.state, called));
  }

  callsWriter(sql: string): boolean {
    return callsWriter(this.state, sql);
  }

  async beforeStatement(sql: string): Promise<void> {
    const effect = effectOf(sql, this.state.objects, this.context.plan.project.family);
    if (effect && mayRedefine(effect)) await this.context.executor.journal(savedOf(effect.named));
  }

  afterStatement(sql: string): void {
    this.mayHaveReplacedColumns ||= mayReplaceColumns(sql);
    if (/\b(alter|drop|rename)\b/i.test(sql)) {
      mentionsOf(sql, this.context.plan.project.family, this.alteringWords);
      if (!altersOnlyColumns(sql)) this.facts = undefined;
    }
    const { effects, recent, createdTriggers } = this.seen;
    const effect = effectOf(sql, this.state.objects, this.context.plan.project.family);
    if (effect) this.seen = { ...this.seen, effects: [...effects, effect], recent: [...recent, effect] };
    this.seen = { ...this.seen, createdTriggers: [...createdTriggers, ...triggersCreatedBy(sql)] };
  }

  async catchUp(): Promise<void> {
    if (this.seen.recent.some(mayRedefine)) await this.readEffects();
  }

  obstacleClearer(sql: string): (obstacle: Obstacle) => Promise<boolean> {
    const renewed = new Set<number>();
    return async (obstacle) => {
      await this.catchUp();
      const { steps } = this.state;
      this.state = await clearObstacle(this.context, this.state, { ...obstacle, sql, renewed });
      return this.state.steps > steps;
    };
  }

  /** Brings back what was dropped to make room for a migration: as it was if that still fits, else as it will be. */
  async prepareToCommit(restore: (saved: Saved[]) => Promise<Saved[]>): Promise<void> {
    await this.catchUp();
    const aside = this.state.objects.filter(({ live, current }) => live && !current);
    const failed = new Set((await restore(savedOf(aside))).map(({ before }) => before));
    const restored = aside.flatMap(({ index, live }) => (failed.has(live) ? [] : { index, current: live }));
    const state = schedule(withCurrent(this.state, restored), restored, "rewrite");
    const missing = latest(state, aside).filter(({ desired, current }) => desired && !current);
    const whole = await settlePolicies(this.context, await deployEarly(this.context, state, missing));
    this.state = await setProperties(this.context, whole, isWritten);
  }

  areNamedIn(message: string): boolean {
    return this.state.objects.some((object) => isNamedIn(message, object));
  }

  earlyErrors(message: string): Problem[] {
    return this.state.objects.flatMap((object) => (isNamedIn(message, object) && object.earlyErrors) || []);
  }

  adviceOnMissing(message: string): string | undefined {
    return adviceOnMissing(this.state, this.context.plan, message);
  }

  private async readEffects(): Promise<void> {
    const { database, executor } = this.context;
    const now = await this.readCatalog();
    const { state, affected } = afterMigrations(database.ddl, this.state, this.seen, now);
    this.state = state;
    this.seen = { ...this.seen, last: now, recent: [] };
    await executor.journal(savedOf(affected));
  }
}

function mayRedefine({ verb }: StatementEffect): boolean {
  return verb === "drop" || verb === "change";
}
