import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { SqlDeployError } from "../../../errors.js";
import type { DatabaseOptions } from "../../database.js";
import { DEPLOY_LOCK_WAIT_MS, pause } from "../../server-error.js";
import type { OpenConnection } from "../connect.js";
import type { ServerError } from "../connection.js";
import { quote } from "../names.js";
import { catchUp } from "./catch-up.js";

// GET_LOCK holds on one node only, so on Galera the deploy lock is also a row, which every node sees. Its holder counts
// `beat` up from a second connection. A deployer that has watched it stand still for long enough takes the row over, so
// no two clocks are ever compared. A holder sends nothing unless its last beat is recent.

const BEAT_MS = 1000;
/** How long after the start of a beat its holder can be sure of the row. */
const TRUSTED_MS = 4000;
const EXPIRY_MS = 10_000;
const POLL_MS = 200;
/** A poll that takes longer than this was held up by the cluster. */
const STALL_MS = 1000;
const CONNECTION_TRIES = 3;

const NO_TABLE = 1146;
/** Another deployer was quicker, or the node is busy with DDL: a duplicate key, a timeout or a conflict. */
const TRY_AGAIN = new Set([1062, 1205, 1213]);

interface Row {
  holder: string;
  /** The node on which the holder has its GET_LOCK. */
  node: string;
  beat: number;
}

export class Lease {
  private readonly holder = randomBytes(16).toString("hex");
  private readonly table: string;
  private beating: OpenConnection | undefined;
  private renewing: Promise<void> | undefined;
  private renewedAt = 0;
  private timer: NodeJS.Timeout | undefined;
  private failure: Error | undefined;

  constructor(
    private readonly connection: OpenConnection,
    private readonly options: DatabaseOptions,
  ) {
    this.table = `${quote(connection.database)}.sqldeploy_lock`;
  }

  /** The caller must have the node's own lock. `onWait` is called each time that another deployer is in the way. */
  async acquire(onWait: () => void): Promise<void> {
    const [status] = await this.connection.query<{ Value: string }>("SHOW STATUS LIKE 'wsrep_gcomm_uuid'");
    const node = String(status?.Value ?? this.holder);
    let [seen, patience] = ["", 0];
    for (const deadline = Date.now() + DEPLOY_LOCK_WAIT_MS; Date.now() < deadline; ) {
      const started = Date.now();
      const row = await this.read().catch(unlessWorthRetrying);
      if (row && `${row.holder} ${row.beat}` !== seen) [seen, patience] = [`${row.holder} ${row.beat}`, EXPIRY_MS];
      // DDL stops the holder's beats too, and may well take longer on its node than it did here.
      patience += Math.max(0, Date.now() - started - STALL_MS);
      // A holder on this node would still have the node's own lock if it were alive.
      const isFree = row === null || (row && (row.node === node || patience <= 0));
      if (isFree && (await this.take(row, node).catch(unlessWorthRetrying))) {
        // Another deployer may have come and gone since the row was read.
        while (!(await catchUp(this.connection))) this.options.signal?.throwIfAborted();
        this.renewedAt = started;
        this.timer = setInterval(() => this.renew(), BEAT_MS);
        return;
      }
      onWait();
      await pause(POLL_MS, this.options.signal);
      if (row) patience -= POLL_MS;
    }
    throw new SqlDeployError("another deploy still holds the lock on this database");
  }

  /**
   * Resolves when no other deployer can have taken over. If one may have, it throws, and does so from then on. It waits
   * for a cluster that is busy, unless `isUrgent` says that the cluster may be waiting for the caller.
   */
  async confirm({ isUrgent }: { isUrgent: boolean }): Promise<void> {
    const deadline = isUrgent ? Date.now() + EXPIRY_MS : Infinity;
    while (this.timer && !this.failure && Math.abs(Date.now() - this.renewedAt) > TRUSTED_MS) {
      if (Date.now() > deadline) this.fail("the node's replication is held up, perhaps by a migration's LOCK TABLES");
      else await Promise.race([this.renew(), sleep(POLL_MS)]);
    }
    if (this.failure) throw this.failure;
  }

  /** It goes through the connection that did the work. If that is lost, a statement may still be running. */
  async release(): Promise<void> {
    clearInterval(this.timer);
    this.timer = undefined;
    await this.renewing;
    await this.beating?.close();
    await this.connection.query(`DELETE FROM ${this.table} WHERE holder = '${this.holder}'`).catch(() => {});
  }

  /** Null if nobody holds the lock, and undefined if the node cannot tell yet. */
  private async read(): Promise<Row | null | undefined> {
    if (!(await catchUp(this.connection))) return undefined;
    try {
      return (await this.connection.query<Row>(`SELECT holder, node, beat FROM ${this.table}`))[0] ?? null;
    } catch (error) {
      if ((error as ServerError).errno !== NO_TABLE) throw error;
      await this.connection.query(`CREATE TABLE IF NOT EXISTS ${this.table} (id integer PRIMARY KEY,
        holder char(32) NOT NULL, node varchar(64) NOT NULL, beat integer NOT NULL) ENGINE = InnoDB CHARACTER SET ascii`);
      return null;
    }
  }

  /** Of two nodes that write the same row at once, Galera lets only one commit. */
  private async take(row: Row | null, node: string): Promise<boolean> {
    const ours = `${this.table} SET id = 1, holder = ?, node = ?, beat = 0`;
    const result = await (row
      ? this.connection.execute(`UPDATE ${ours} WHERE holder = ? AND beat = ?`, [
          this.holder,
          node,
          row.holder,
          row.beat,
        ])
      : this.connection.execute(`INSERT INTO ${ours}`, [this.holder, node]));
    return changedARow(result);
  }

  private renew(): Promise<void> {
    this.renewing ??= this.beat().finally(() => {
      this.renewing = undefined;
    });
    return this.renewing;
  }

  private async beat(): Promise<void> {
    for (let tries = 1; !this.failure; tries++) {
      try {
        this.beating ??= await this.connection.openAnother();
        const started = Date.now();
        // Behind a load balancer this may be another node, which has yet to see the row.
        const sql = `UPDATE ${this.table} SET beat = beat + 1 WHERE holder = '${this.holder}'`;
        const result = (await catchUp(this.beating)) && (await this.beating.query(sql).catch(unlessWorthRetrying));
        if (!result) await sleep(POLL_MS);
        else if (changedARow(result)) this.renewedAt = started;
        else this.fail(`another deploy has taken it over, after ${EXPIRY_MS / 1000} s with no sign of this one`);
        return;
      } catch (error) {
        await this.beating?.close();
        this.beating = undefined;
        if (tries === CONNECTION_TRIES) this.fail(`its second connection failed: ${(error as Error).message}`);
        else await sleep(BEAT_MS);
      }
    }
  }

  private fail(reason: string): void {
    this.failure = Object.assign(new Error(`lost the deploy lock: ${reason}`), { fatal: true });
  }
}

function unlessWorthRetrying(error: ServerError): undefined {
  if (!TRY_AGAIN.has(error.errno ?? 0)) throw error;
  return undefined;
}

function changedARow(result: unknown): boolean {
  return Object(result).affectedRows === 1;
}
