import type { Stopper } from "./adapter.js";

/** The parts of a pg client that cancelling needs. */
export interface Cancellable {
  host?: string;
  port?: number;
  ssl?: boolean | object;
  processID?: number;
  secretKey?: number;
  pipeline?: boolean;
  readyForQuery?: boolean;
  connection?: { stream?: { pause(): unknown; resume(): unknown; remoteAddress?: string } };
}

const [CANCEL_REQUEST, SSL_REQUEST] = [80877102, 80877103];
const GIVE_UP_MS = 5000;

/** Undefined for a client in pipeline mode, whose next statement may be on the server already. */
export function pgStopper(client: Cancellable): Stopper | undefined {
  const socket = client.connection?.stream;
  if (client.pipeline || !socket || !globalThis.process?.getBuiltinModule) return undefined;
  return {
    isIdle: () => client.readyForQuery !== false,
    async cancel() {
      // For as long as pg does not hear that the statement has ended, it sends no other.
      const { stream = socket } = client.connection ?? {};
      stream.pause();
      await requestCancel(client, stream.remoteAddress).finally(() => stream.resume());
    },
  };
}

/** The protocol's own request needs no login and no free connection. The server closes its socket once it has acted. */
function requestCancel(
  { host = "", port = 0, ssl, processID = 0, secretKey = 0 }: Cancellable,
  address = host,
): Promise<void> {
  const net = process.getBuiltinModule("node:net");
  const packet = (...words: number[]): Buffer => {
    const bytes = Buffer.alloc(4 + words.length * 4);
    for (const [at, word] of [bytes.length, ...words].entries()) bytes.writeInt32BE(word, at * 4);
    return bytes;
  };
  const request = packet(CANCEL_REQUEST, processID, secretKey);
  return new Promise((resolve, reject) => {
    const socket = host.startsWith("/") ? net.connect(`${host}/.s.PGSQL.${port}`) : net.connect(port, address);
    socket.setTimeout(GIVE_UP_MS, () => socket.destroy(new Error("the server did not take the request to cancel")));
    socket.on("error", reject).on("close", () => resolve());
    if (!ssl) return void socket.resume().write(request);
    // A proxy may route by the name in the handshake. pg hides a client certificate's key from a spread.
    const options = {
      ...Object(ssl),
      key: Object(ssl).key,
      socket,
      host,
      servername: net.isIP(host) ? undefined : host,
    };
    socket.once("data", () => {
      const secure = process.getBuiltinModule("node:tls").connect(options);
      // Having acted, the server hangs up with no farewell.
      secure.on("error", (error) => (secure.bytesWritten > 0 ? resolve() : reject(error)));
      secure
        .on("close", () => resolve())
        .resume()
        .write(request);
    });
    socket.write(packet(SSL_REQUEST));
  });
}
