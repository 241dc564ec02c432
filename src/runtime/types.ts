import type { CallError } from "./call-error.js";
import type { Adapted } from "./session.js";
import type { JsonNull } from "./special-values.js";

type Having<Method extends string> = Method extends unknown ? Record<Method, (...args: never[]) => unknown> : never;

/** A connection, pool or transaction of one of the libraries that the manual lists, or what `adapter` returns. */
export type Connection =
  Having<"query" | "raw" | "unsafe" | "selectFrom" | "selectDistinct" | "afterCommit" | "$executeRawUnsafe"> | Adapted;

export type Json = string | number | boolean | null | Json[] | { [key: string]: Json };

/** Anything that `JSON.stringify` takes. */
export type JsonInput = string | number | boolean | object | JsonNull | null;

export type NoArgs = Record<string, never>;

export interface CallOptions {
  /** Whether to use prepared statements. By default they are used where that is faster, and safe. */
  prepare?: boolean;
  /** After this many milliseconds, the wait for a connection included, the statement is stopped on the server. */
  timeout?: number;
  /** An `AbortSignal` that stops it too. */
  signal?: {
    readonly aborted: boolean;
    readonly reason?: unknown;
    addEventListener(type: "abort", listener: () => void): void;
    removeEventListener(type: "abort", listener: () => void): void;
  };
  /** Is told of the call when it has ended. */
  onCall?: ((call: CallEvent) => unknown) | undefined;
}

export interface CallEvent {
  /** Its path under `procs`, such as `users.select`. A view's starts with `views.`. */
  wrapper: string;
  ms: number;
  /** How many rows it returned or, if it returns none, changed. */
  rows: number;
  error: CallError | undefined;
}

export interface Verification {
  /** Every wrapper works as its types say. */
  ok: boolean;
  /** Differences that make a wrapper fail, or make its types wrong. Each starts with the wrapper's name. */
  problems: string[];
  /** Differences that do no harm, such as a new column, and what could not be checked. */
  warnings: string[];
}

/** A wrapper's parameters after the connection. `args` may be left out if none of its keys is required. */
type Rest<Args, Options> = NoArgs extends Args ? [args?: Args, options?: Options] : [args: Args, options?: Options];

export type Wrapper<Args, Result> = (conn: Connection, ...rest: Rest<Args, CallOptions>) => Promise<Result>;

export interface RowsWrapper<Args, Row> {
  (conn: Connection, ...rest: Rest<Args, CallOptions>): Promise<Row[]>;
  /** Iterates over the result in bounded memory. The connection is busy until the loop ends. */
  stream(conn: Connection, ...rest: Rest<Args, CallOptions>): AsyncGenerator<Row, void, undefined>;
}

/** One combination of a block's optional clauses. */
export interface Combination {
  with: string;
  needs: string;
  args: unknown;
  result: unknown;
}

/**
 * The clauses that a list is sure to hold. That excludes `a ? "x" : "y"`, and the items of an array of unknown length.
 */
type Sure<List> = List extends readonly [infer First, ...infer Others] ? Single<First> | Sure<Others> : never;
/** The type itself if it is one literal, and `never` if it is a union. */
type Single<Each, All = Each> = Each extends unknown ? ([All] extends [Each] ? Each : never) : never;

/** The combinations that a `with` list can select. */
type Chosen<All extends Combination, List extends readonly string[]> = List extends unknown
  ? All extends unknown
    ? [Sure<List>, All["needs"]] extends [All["with"], List[number]]
      ? All
      : never
    : never
  : never;

export interface ClauseOptions<List> extends CallOptions {
  /** The optional clauses to switch on. */
  with?: List;
}

/** The combination with no clause on. */
type Bare<All extends Combination> = Chosen<All, []>;

export interface ClauseWrapper<All extends Combination> {
  (conn: Connection, ...rest: Rest<Bare<All>["args"], ClauseOptions<[]>>): Promise<Bare<All>["result"]>;
  <const List extends readonly All["with"][] = []>(
    conn: Connection,
    args: Chosen<All, List>["args"],
    options: ClauseOptions<List>,
  ): Promise<Chosen<All, List>["result"]>;
}

type Item<Result> = Result extends readonly (infer Row)[] ? Row : never;

export interface ClauseRowsWrapper<All extends Combination> extends ClauseWrapper<All> {
  /** Iterates over the result in bounded memory. The connection is busy until the loop ends. */
  stream(
    conn: Connection,
    ...rest: Rest<Bare<All>["args"], ClauseOptions<[]>>
  ): AsyncGenerator<Item<Bare<All>["result"]>, void, undefined>;
  stream<const List extends readonly All["with"][] = []>(
    conn: Connection,
    args: Chosen<All, List>["args"],
    options: ClauseOptions<List>,
  ): AsyncGenerator<Item<Chosen<All, List>["result"]>, void, undefined>;
}
