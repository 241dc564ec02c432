import type { Connection, Query } from "mysql2";

/** What is used here of mysql2's packets and commands. Each state takes a packet and gives the next state. */
interface Packet {
  isEOF(): boolean;
  readLengthCodedNumber(): number;
  readLengthCodedString(encoding: string): string | null;
}
type State = (packet: Packet) => State | null;
type Row = Record<string, string | null>;

const CLIENT_DEPRECATE_EOF = 1 << 24;

/** Whether the server ends a result's columns and its rows as `readPackets` expects. */
export function sendsEofPackets({ config }: Connection): boolean {
  const { clientFlags } = config as { clientFlags?: unknown };
  return typeof clientFlags === "number" && (clientFlags & CLIENT_DEPRECATE_EOF) === 0;
}

/**
 * Reads a result of UTF-8 text for each of `objects`. The driver would describe the columns of each anew, which costs
 * more than its one row. This reads them only where the kind of object changes. A driver that has no `readField` state
 * never comes here, and reads the results in its own way.
 */
export function readPackets(command: Query, objects: string[], results: Row[][]): void {
  let names: string[] = [];
  let rows: Row[] = [];
  const kindAt = (index: number): string | undefined => objects[index]?.split(" ", 1)[0];

  const column: State = (packet) => {
    if (packet.isEOF()) return row;
    // The catalog, the database and the table's two names come first.
    for (let field = 0; field < 4; field++) packet.readLengthCodedString("utf8");
    names.push(packet.readLengthCodedString("utf8") ?? "");
    return column;
  };
  const knownColumn: State = (packet) => (packet.isEOF() ? row : knownColumn);
  const row: State = (packet) => {
    if (packet.isEOF()) return results.push(rows) < objects.length ? header : null;
    const values: Row = {};
    for (const name of names) values[name] = packet.readLengthCodedString("utf8");
    rows.push(values);
    return row;
  };
  const header: State = (packet) => {
    rows = [];
    const isAlike = kindAt(results.length) === kindAt(results.length - 1);
    if (isAlike && packet.readLengthCodedNumber() === names.length) return knownColumn;
    names = [];
    return column;
  };
  Object.assign(command, { readField: column });
}
