/** The other databases of a connection's server. The connection must not be in a transaction. */
export interface Siblings {
  /** Makes an empty database that is set up like the connection's own. */
  create(name: string): Promise<void>;
  /** Ends the connections to it too. */
  drop(name: string): Promise<void>;
  /** Throws if a migration would act on the connection's own database even when it runs in another. */
  refuseReachingOut(migrations: { file: string; text: string }[]): void;
  /** For a server that can copy a database, which is far quicker than deploying to a new one. */
  readonly templates?: Templates;
}

export interface Templates {
  /** The names of the databases that start with the prefix. */
  list(prefix: string): Promise<string[]>;
  copy(template: string, name: string): Promise<void>;
  rename(name: string, to: string): Promise<void>;
  /** Runs `work` while no other process does so under the same key. */
  exclusively<T>(key: string, work: () => Promise<T>): Promise<T>;
}
