import { Duplex } from "node:stream";
import type { PGlite } from "@electric-sql/pglite";
import { keepAppsOut, lockFolder, refuseIfOpen } from "./embedded-lock.js";

/** The contrib extensions that migrations most often create. */
const EXTENSIONS = ["btree_gin", "btree_gist", "citext", "hstore", "ltree", "pg_trgm", "pgcrypto", "uuid_ossp"];
/** The server's side of the protocol's start-up, which PGlite does not send: AuthenticationOk and ReadyForQuery. */
const AUTHENTICATED_AND_READY = Buffer.from("520000000800000000" + "5a0000000549", "hex");
const TERMINATE = "X".charCodeAt(0);
/** Sync, Query and Flush: the messages after which the client waits for a reply. */
const ENDS_A_REQUEST = new Set(["S", "Q", "H"].map((type) => type.charCodeAt(0)));

export interface Embedded {
  /** What pg takes in place of a socket, so that one driver serves a server and the embedded database alike. */
  socket: Duplex;
  close(): Promise<void>;
}

/** Opens PGlite in a folder, or in memory for "". */
export async function openEmbedded(folder: string, settings: Record<string, string> = {}): Promise<Embedded> {
  const unlock = folder ? await lockFolder(folder) : () => {};
  try {
    const { PGlite } = await import("@electric-sql/pglite");
    const modules = await Promise.all(EXTENSIONS.map((name) => import(`@electric-sql/pglite/contrib/${name}`)));
    const extensions = Object.fromEntries(EXTENSIONS.map((name, index) => [name, modules[index][name]]));
    if (folder) refuseIfOpen(folder);
    const overrides = Object.entries(settings).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
    const startParams = [...PGlite.defaultStartParams, ...overrides];
    const database = await PGlite.create({ ...(folder && { dataDir: folder }), extensions, startParams });
    // If this throws, the database is left unclosed: closing would write a checkpoint into the app's log.
    if (folder) keepAppsOut(folder);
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
