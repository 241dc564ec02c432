/** The parts of knex's query, schema and raw builders that show what they would do. */
interface Builder {
  toSQL(): unknown;
}

const WRITES = /^\s*(insert|update|delete|replace|merge|truncate|create|alter|drop|rename)\b/i;

/** Knex sends a query only when it is awaited or returned. This finds the writes that a migration built and left. */
export class UnsentQueries {
  private readonly waiting = new Set<Builder>();

  built<T extends Builder>(builder: T): T {
    this.waiting.add(builder);
    return builder;
  }

  /** The builder has been sent, or turned into SQL as part of another. */
  used(builder: object): void {
    this.waiting.delete(builder as Builder);
  }

  /** The SQL of each write that is still waiting. */
  list(): string[] {
    return [...this.waiting].flatMap(sqlOf).filter((sql) => WRITES.test(sql));
  }
}

function sqlOf(builder: Builder): string[] {
  try {
    return [builder.toSQL()].flat().map((query) => String(Object(query).sql));
  } catch {
    // It is incomplete, and so was never meant to be sent by itself.
    return [];
  }
}
