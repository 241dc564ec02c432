import type { Adapter } from "../adapters/adapter.js";

/** A connection that is held for one call. `release` gives it back to its pool, if it has one. */
export interface Lease {
  adapter: Adapter;
  release?(error?: unknown): unknown;
}

/** `isSingle` says that the call sends one statement and will not be stopped, so that a pool need not set a connection aside. */
export type Leaser = (isSingle?: boolean) => Lease | Promise<Lease>;

/** Any object that is passed as a connection. The runtime imports no library, and knows each by its methods. */
export type Unknown = Record<string, unknown>;

/** Gives the leaser for an object of its library, and undefined for any other. `leaserFor` takes what the library wraps. */
export type Recognizer = (it: Unknown, leaserFor: (inner: unknown) => Leaser) => Leaser | undefined;

export function has(it: unknown, ...methods: string[]): boolean {
  return methods.every((method) => typeof (it as Unknown | undefined)?.[method] === "function");
}

export function fixed(adapter: Adapter): Leaser {
  const held = { adapter };
  return () => held;
}

/** Leases the driver's connection that a library has taken from its pool. `release` gives that back to the library. */
export async function through(
  leaserFor: (inner: unknown) => Leaser,
  inner: unknown,
  release: (error?: unknown) => unknown,
): Promise<Lease> {
  try {
    const held = await leaserFor(inner)();
    return {
      adapter: held.adapter,
      release(error) {
        held.release?.(error);
        return release(error);
      },
    };
  } catch (error) {
    await release();
    throw error;
  }
}
