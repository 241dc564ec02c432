import type { MigrationRunner, Obstacle } from "../../dialects/migration-runner.js";
import type { Problem } from "../../errors.js";
import { afterMigrations, type Observations } from "../diff/migration-effects.js";
import { effectOf, isNamedIn, type StatementEffect, triggersCreatedBy } from "../diff/migration-statement.js";
import { isWritten, latest, type ReleaseState, savedOf, schedule, withCurrent } from "../diff/release-state.js";
import { hasMoved, tableStateOf } from "../diff/table-state.js";
import type { Saved } from "../ledger/model.js";
import type { ManagedObjects } from "../migrations/environment.js";
import type { Migration } from "../migrations/files.js";
import type { ReleaseContext } from "./executor.js";
import { calledRoutines, clearObstacle, deployEarly } from "./make-room.js";
import { setProperties } from "./set-properties.js";

/** Runs the plan's migrations. If they change a table that a block could use, every object is due to be compiled. */
export async function migrate(context: ReleaseContext, before: ReleaseState): Promise<ReleaseState> {
  if (context.plan.migrations.length === 0) return before;
  const objects = new ObjectsInMigration(context, before);
  await context.executor.migrate(objects);
  return objects.state;
}

/** Umzug and knex call back into the release, so this holds its state from one call to the next. */
class ObjectsInMigration implements ManagedObjects {
  readonly isEmpty: boolean;
  private seen: Observations = { first: [], last: [], effects: [], recent: [], createdTriggers: [] };

  constructor(
    private readonly context: ReleaseContext,
    public state: ReleaseState,
  ) {
    this.isEmpty = state.objects.length === 0;
  }

  async watch(work: () => Promise<void>): Promise<void> {
    const { catalog } = this.context.database;
    const schemas = this.context.plan.diff.isRelevantSchema;
    const first = await catalog.read({ schemas });
    this.seen = { ...this.seen, first, last: first };
    await work();
    await this.readEffects();
    const { state } = this;
    const tables = tableStateOf(await catalog.readTableFacts(schemas), state.unmanaged);
    this.state = schedule({ ...state, tables }, hasMoved(state.tables, tables) ? state.objects : [], "compile");
  }

  async deployCalled(sql: string, migration: Migration, runner: MigrationRunner): Promise<void> {
    const called = calledRoutines(this.state, sql, migration.text);
    if (called.length > 0) this.state = await runner.asDeployer(() => deployEarly(this.context, this.state, called));
  }

  async beforeStatement(sql: string): Promise<void> {
    const effect = effectOf(sql, this.state.objects, this.context.plan.project.family);
    if (effect && mayRedefine(effect)) await this.context.executor.journal(savedOf(effect.named));
  }

  afterStatement(sql: string): void {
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
    this.state = await setProperties(this.context, await deployEarly(this.context, state, missing), isWritten);
  }

  areNamedIn(message: string): boolean {
    return this.state.objects.some((object) => isNamedIn(message, object));
  }

  earlyErrors(message: string): Problem[] {
    return this.state.objects.flatMap((object) => (isNamedIn(message, object) && object.earlyErrors) || []);
  }

  private async readEffects(): Promise<void> {
    const { database, executor, plan } = this.context;
    const now = await database.catalog.read({ schemas: plan.diff.isRelevantSchema, refresh: true });
    const { state, affected } = afterMigrations(database.ddl, this.state, this.seen, now);
    this.state = state;
    this.seen = { ...this.seen, last: now, recent: [] };
    await executor.journal(savedOf(affected));
  }
}

function mayRedefine({ verb }: StatementEffect): boolean {
  return verb === "drop" || verb === "change";
}
