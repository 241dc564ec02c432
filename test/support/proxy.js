import { once } from "node:events";
import { connect, createServer } from "node:net";

/**
 * Stands between a client and a real server on loopback. `onStatement(sql, control)` sees each statement on its way:
 * `control.spoil()` makes the server reject it, and `control.cut()` drops the client when the server next answers.
 * After `control.hang()`, no answer reaches the client.
 */
export async function startProxy(url, { delay = 0 } = {}) {
  const target = new URL(url);
  const frames = target.protocol.startsWith("postgres") ? postgresFrames : mysqlFrames;
  const sockets = new Set();
  const proxy = { statements: [], commands: {}, roundTrips: 0, onStatement: undefined };

  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: target.hostname, port: Number(target.port), noDelay: true });
    const state = { pending: Buffer.alloc(0), commands: proxy.commands, started: false, answered: true, cut: false };
    for (const socket of [client, upstream]) {
      sockets.add(socket);
      socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    }
    client.on("close", () => setTimeout(() => upstream.end(), delay));
    upstream.on("close", () => client.end());
    upstream.on("data", (data) => {
      state.answered = true;
      if (state.cut) client.destroy();
      else if (!state.hangs) client.write(data);
    });
    client.on("data", (data) => {
      if (state.answered) proxy.roundTrips++;
      state.answered = false;
      const bytes = Buffer.concat([state.pending, data]);
      const { length, spans } = frames(bytes, state);
      for (const [start, end] of spans) {
        const sql = bytes.toString("utf8", start, end);
        proxy.statements.push(sql);
        const spoil = () => bytes.write("!", start + sql.search(/\S/));
        proxy.onStatement?.(sql.trim(), { spoil, cut: () => (state.cut = true), hang: () => (state.hangs = true) });
      }
      state.pending = bytes.subarray(length);
      const forward = () => upstream.write(bytes.subarray(0, length));
      if (delay > 0) setTimeout(forward, delay);
      else forward();
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return Object.assign(proxy, {
    url: Object.assign(new URL(url), { hostname: "127.0.0.1", port: String(server.address().port) }).href,
    close() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  });
}

/** How many bytes are whole messages, and where the statements in them are. */
function postgresFrames(bytes, state) {
  const spans = [];
  let at = 0;
  while (at + 5 <= bytes.length) {
    // Only the first message has no type byte.
    const end = state.started ? at + 1 + bytes.readInt32BE(at + 1) : at + bytes.readInt32BE(at);
    if (end > bytes.length) break;
    const type = state.started ? String.fromCharCode(bytes[at]) : "";
    const start = type === "P" ? bytes.indexOf(0, at + 5) + 1 : at + 5;
    if (type === "P" || type === "Q") spans.push([start, bytes.indexOf(0, start)]);
    [at, state.started] = [end, true];
  }
  return { length: at, spans };
}

export const [QUERY, PREPARE, CLOSE] = [0x03, 0x16, 0x19];

function mysqlFrames(bytes, { commands }) {
  const spans = [];
  let at = 0;
  while (at + 4 <= bytes.length && at + 4 + bytes.readUIntLE(at, 3) <= bytes.length) {
    const end = at + 4 + bytes.readUIntLE(at, 3);
    if (bytes[at + 3] === 0) commands[bytes[at + 4]] = (commands[bytes[at + 4]] ?? 0) + 1;
    if (bytes[at + 3] === 0 && [QUERY, PREPARE].includes(bytes[at + 4])) {
      // MySQL 8 puts two bytes of query attributes first. sqldeploy joins a packet's statements with "\n;".
      for (let start = at + (bytes[at + 5] === 0 ? 7 : 5); start < end; start = spans.at(-1)[1] + 2) {
        const next = bytes.subarray(0, end).indexOf("\n;", start);
        spans.push([start, next < 0 ? end : next]);
      }
    }
    at = end;
  }
  return { length: at, spans };
}
