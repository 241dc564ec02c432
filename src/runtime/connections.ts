import { Refusal } from "./call-error.js";
import { DRIVERS } from "./libraries/drivers.js";
import { has, type Lease, type Leaser, type Unknown } from "./libraries/lease.js";
import { WRAPPERS } from "./libraries/wrappers.js";

export type { Lease };

const leasers = new WeakMap<object, Leaser>();

/** Synchronous for a single connection, so that its calls are sent in the order in which they were made. */
export function lease(conn: unknown): Lease | Promise<Lease> {
  return leaserFor(conn)();
}

/** Returns the function that leases from `conn`, without taking from a pool yet. Throws if `conn` is not a connection. */
export function leaserFor(conn: unknown): Leaser {
  let leaser = leasers.get(conn as object);
  if (!leaser) {
    leaser = createLeaser(conn);
    leasers.set(conn as object, leaser);
  }
  return leaser;
}

/** A library may have methods like its driver's, so the libraries are tried first. */
function createLeaser(conn: unknown): Leaser {
  for (const recognize of Object(conn) === conn ? [...WRAPPERS, ...DRIVERS] : []) {
    const leaser = recognize(conn as Unknown, leaserFor);
    if (leaser) return leaser;
  }
  const kinds =
    "a mysql2 connection or pool, a pg client or pool, the like of postgres.js, pg-promise, PGlite, mariadb, mysql, knex, Kysely, Drizzle, Sequelize, TypeORM or Prisma, or what adapter() returns";
  throw new Refusal(
    "CONNECTION",
    `the first argument must be ${kinds}${has(conn, "then") ? ". Is an await missing?" : ""}`,
  );
}
