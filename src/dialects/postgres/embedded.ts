import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type { PGlite } from "@electric-sql/pglite";
import { SqlDeployError } from "../../errors.js";

/** The contrib extensions that migrations most often create. */
const EXTENSIONS = ["btree_gin", "btree_gist", "citext", "hstore", "ltree", "pg_trgm", "pgcrypto", "uuid_ossp"];
/** The server's side of the protocol's start-up, which PGlite does not send: AuthenticationOk and ReadyForQuery. */
const AUTHENTICATED_AND_READY = Buffer.from("520000000800000000" + "5a0000000549", "hex");
const TERMINATE = "X".charCodeAt(0);
/** Sync, Query and Flush: the messages after which the client waits for a reply. */
const ENDS_A_REQUEST = new Set(["S", "Q", "H"].map((type) => type.charCodeAt(0)));
const FOLDER_WAIT_MS = 120_000;

export interface Embedded {
  /** What pg takes in place of a socket, so that one driver serves a server and the embedded database alike. */
  socket: Duplex;
  close(): Promise<void>;
}

/** Opens PGlite in a folder, or in memory for "". */
export async function openEmbedded(folder: string): Promise<Embedded> {
  const unlock = folder ? await lockFolder(folder) : () => {};
  try {
    const { PGlite } = await import("@electric-sql/pglite");
    const modules = await Promise.all(EXTENSIONS.map((name) => import(`@electric-sql/pglite/contrib/${name}`)));
    const extensions = Object.fromEntries(EXTENSIONS.map((name, index) => [name, modules[index][name]]));
    const database = await PGlite.create({ ...(folder && { dataDir: folder }), extensions });
    return { socket: socketFor(database), close: () => database.close().finally(unlock) };
  } catch (error) {
    unlock();
    throw error;
  }
}

function socketFor(database: PGlite): Duplex {
  let started = false;
  let pending: Buffer[] = [];
  const socket = new Duplex({
    read() {},
    // pg writes one whole message at a time.
    write(message: Buffer, _encoding, done) {
      if (!started) {
        started = true;
        socket.push(AUTHENTICATED_AND_READY);
      } else if (message[0] === TERMINATE) {
        socket.push(null);
      } else if (pending.push(message) && ENDS_A_REQUEST.has(message[0] ?? 0)) {
        const request = Buffer.concat(pending);
        pending = [];
        database.execProtocolRaw(request).then((reply) => {
          socket.push(Buffer.from(reply));
          done();
        }, done);
        return;
      }
      done();
    },
  });
  const connect = (): void => process.nextTick(() => socket.emit("connect"));
  return Object.assign(socket, { connect, setNoDelay() {}, setKeepAlive() {} });
}

/** PGlite has no lock of its own, and two processes in one folder corrupt it. */
async function lockFolder(folder: string): Promise<() => void> {
  const path = `${folder}.lock`;
  mkdirSync(dirname(folder), { recursive: true });
  for (const deadline = Date.now() + FOLDER_WAIT_MS; Date.now() < deadline; await sleep(100)) {
    try {
      writeFileSync(path, String(process.pid), { flag: "wx" });
      return () => rmSync(path, { force: true });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
      if (isAbandoned(path)) rmSync(path, { force: true });
    }
  }
  throw new SqlDeployError(`the embedded database is in use by the process named in ${path}`);
}

function isAbandoned(path: string): boolean {
  try {
    const pid = Number(readFileSync(path, "utf8"));
    if (pid > 0) process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}
