import { Refusal } from "../call-error.js";
import { has, type Lease, type Recognizer, through } from "./lease.js";

// Prisma's raw queries lose the rows of a CALL and the fine parts of some values, and it gives nobody its connections.
// So a wrapper sends a statement that is only a comment. Prisma passes that to its driver adapter, in the caller's
// transaction if there is one, and a hook there lends the wrapper the driver's connection instead of running it.

interface Queryable {
  client: unknown;
  executeRaw(query: { sql: string }): Promise<number>;
}

interface Prisma {
  $executeRawUnsafe(sql: string): Promise<number>;
  _engineConfig?: { adapter?: { connect(): Promise<Queryable & { dispose(): Promise<void> }> } };
}

/** Another copy of the runtime may hook the same class, so the comments of each start differently. */
const MARK = `/* sqldeploy ${Math.random().toString(36).slice(2, 8)}`;
let count = 0;
/** For each comment that is on its way: takes the connection, and resolves when it is given back. */
const borrowers = new Map<string, (client: unknown) => Promise<void>>();
const [hookedFactories, hookedClasses] = [new WeakMap<object, Promise<void>>(), new WeakSet<object>()];

export const prisma: Recognizer = (it, leaserFor) => {
  if (!has(it, "$executeRawUnsafe")) return undefined;
  const client = it as unknown as Prisma;
  const factory = client._engineConfig?.adapter;
  if (!factory) throw new Refusal("CONNECTION", "Prisma must use @prisma/adapter-pg or @prisma/adapter-mariadb");
  return async () => {
    const hooking = hookedFactories.get(factory) ?? hook(client, factory);
    hookedFactories.set(factory, hooking);
    await hooking.catch((error) => {
      hookedFactories.delete(factory);
      throw error;
    });
    return new Promise<Lease>((resolve, reject) => {
      const sql = `${MARK} ${++count} */`;
      borrowers.set(sql, (inner) => new Promise((release) => resolve(through(leaserFor, inner, () => release()))));
      const unheard = new Refusal("CONNECTION", "Prisma's driver adapter did not lend its connection");
      client
        .$executeRawUnsafe(sql)
        .then(() => reject(unheard), reject)
        .finally(() => borrowers.delete(sql));
    });
  };
};

/** The class is found through a spare adapter. Prisma's own is made first, in case that has to be the first. */
async function hook(
  client: Prisma,
  factory: NonNullable<NonNullable<Prisma["_engineConfig"]>["adapter"]>,
): Promise<void> {
  await client.$executeRawUnsafe("/* sqldeploy */ SELECT 1");
  const spare = await factory.connect();
  // Disposing of it could end a pool that the app has given to Prisma. A pg pool of its own has opened nothing.
  if (has(spare.client, "activeConnections")) await spare.dispose();
  let prototype = Object.getPrototypeOf(spare);
  while (!Object.hasOwn(prototype, "executeRaw")) prototype = Object.getPrototypeOf(prototype);
  if (hookedClasses.has(prototype)) return;
  hookedClasses.add(prototype);
  const original: Queryable["executeRaw"] = prototype.executeRaw;
  prototype.executeRaw = function (this: Queryable, query: { sql: string }): Promise<number> {
    // Prisma may add comments of its own.
    const borrower = query.sql.startsWith(MARK) && borrowers.get(query.sql.slice(0, query.sql.indexOf("*/") + 2));
    return borrower ? borrower(this.client).then(() => 0) : original.call(this, query);
  };
}
