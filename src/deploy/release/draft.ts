import type { CatalogObject, Session, Trait } from "../../dialects/dialect.js";
import type { Problem } from "../../errors.js";
import type { Project } from "../../project/project.js";
import type { Saved, TableState } from "../ledger/model.js";
import type { MigrationStep } from "../migrations/steps.js";
import { isPending, type Subject, type Survey } from "../survey/survey.js";
import { hasMoved } from "../survey/table-state.js";
import { type Built, builtFrom } from "./build.js";
import { Users } from "./users.js";

/** What a release is to do, settled before it starts. */
export interface Assignment {
  project: Project;
  survey: Survey;
  migrations: MigrationStep[];
  /** Record the traits that were changed by hand, so that they are drift no longer. */
  force: boolean;
}

/**
 * How much of a draft reaches the server.
 * - "real": all of it, with the journal.
 * - "full": all of it, in a rehearsal.
 * - "light": in a rehearsal, only what other objects need, and what compiling does not check.
 * - "reading": nothing. It throws `NeedsRehearsal` where "light" would run a statement.
 * - "estimate": nothing. What cannot be compiled without a rehearsal is judged by its checksum.
 */
export type Mode = "real" | "full" | "light" | "reading" | "estimate";

export class NeedsRehearsal extends Error {}

/** One object in a release that is under way. */
export interface Item extends Subject {
  /** What is in the database now. */
  current?: CatalogObject;
  /** What `current` was made from. */
  built?: Built;
  /** The traits that it had before the release, if it has existed. */
  had?: Trait[];
  /** It has to be built again. */
  dirty: boolean;
  /** It has to be deployed again, whatever building gives. */
  stale: boolean;
  /** It has been built in this release, with this result if that went well. */
  checked?: true;
  compiled?: Built;
  /** A migration needs it. */
  early?: true;
  /** Why it could not be deployed for a migration. */
  unfit?: Problem[];
  /** This release has created or replaced it, and has dropped it. */
  put?: true;
  dropped?: true;
  /** Where its last statement stands among the draft's. */
  order?: number;
  /** Its traits are not what they should be, or are to be recorded. */
  retouched?: true;
  /** The server has not seen what was done to it. */
  imagined?: true;
  /** An estimate could not compile it. */
  unknown?: true;
}

/** A release in the making. */
export class Draft {
  readonly items: Item[];
  readonly users: Users<Item>;
  /** Every statement so far, for people to read. */
  readonly statements: string[] = [];
  unmanaged: CatalogObject[];
  tables: TableState;
  /** What an earlier draft built against the same tables. */
  known = new Map<Subject["goal"], Built>();
  /** Whether a failure can leave anything behind. */
  hasCommitted: boolean;

  constructor(
    readonly session: Session,
    readonly assignment: Assignment,
    readonly mode: Mode,
  ) {
    const { subjects, unmanaged, tables, ledger } = assignment.survey;
    const moved = hasMoved(ledger.tables, tables);
    this.items = subjects.map((subject) => itemOf(subject, moved));
    this.users = new Users(this.items, unmanaged, session.family);
    this.unmanaged = unmanaged;
    this.tables = tables;
    this.hasCommitted = !session.atomic;
  }

  /** Whether a change to the object is left out of what the server sees. */
  imagines(item: Item): boolean {
    if (this.mode === "real" || this.mode === "full") return false;
    if (this.mode === "estimate" || !(item.goal?.written || item.early || this.users.isUsed(item))) return true;
    if (this.mode === "reading") throw new NeedsRehearsal();
    return false;
  }

  /** Called before anything happens to the objects. */
  async save(saved: Saved[]): Promise<void> {
    this.assignment.project.signal?.throwIfAborted();
    if (this.mode === "real") await this.assignment.survey.ledger.journal.save(saved);
  }

  /** Has everything that could be affected by these built again. */
  markUsers(changed: Item[]): void {
    for (const user of this.users.of(changed).goals) user.dirty = true;
  }
}

export function idInDatabase({ current, id }: Item): CatalogObject["id"] {
  return current?.id ?? id;
}

/** The journal's notes of how these were before the release. */
export function savedOf(items: Item[]): Saved[] {
  return items.flatMap(({ live }) => (live ? [{ id: live.id, before: live }] : []));
}

/** Most objects of most releases are never looked at. An accessor on each item would slow all its other fields. */
class BuiltOnDemand {
  declare entry?: Subject["entry"];
  private known: Built | undefined = undefined;

  get built(): Built | undefined {
    this.known ??= this.entry && builtFrom(this.entry);
    return this.known;
  }

  set built(value: Built | undefined) {
    this.known = value;
  }
}

function itemOf(subject: Subject, tablesMoved: boolean): Item {
  const { goal, entry, live, flux, adopted, overwritten } = subject;
  return Object.assign(new BuiltOnDemand(), subject, {
    built: adopted,
    current: live,
    had: (flux ? flux.before : live)?.traits ?? entry?.traits,
    dirty: goal !== undefined && (tablesMoved || isPending(subject)),
    stale: overwritten === true || flux !== undefined,
  });
}
