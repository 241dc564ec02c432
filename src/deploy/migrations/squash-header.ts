import type { Migration } from "./files.js";

/** A migration that a squashed one stands for. */
export interface Replaced {
  name: string;
  /** It is an earlier squashed migration, which stood for all that is listed before it. */
  isSquashed: boolean;
}

export interface SquashHeader {
  /** In the order in which they ran. Empty for a migration that was not made by `squash`. */
  replaces: Replaced[];
  /** The last commit that had their files. */
  commit?: string;
}

const LINE = /^-- (replaces|replaces squashed|last commit with them): (.+?)\r?$/gm;

export function readSquashHeader({ text }: Pick<Migration, "text">): SquashHeader {
  const lines = text.startsWith("-- squashed")
    ? [...text.slice(0, text.search(/^(?!--)|$(?!\n)/m)).matchAll(LINE)]
    : [];
  return {
    replaces: lines.flatMap(([, key = "", name = ""]) =>
      key.startsWith("replaces") ? { name, isSquashed: key !== "replaces" } : [],
    ),
    commit: lines.find(([, key]) => key === "last commit with them")?.[2],
  };
}

export function writeSquashHeader(
  migrations: readonly Pick<Migration, "name" | "text">[],
  commit: string | undefined,
): string {
  const replaces = migrations.flatMap((migration) => {
    const earlier = readSquashHeader(migration).replaces;
    return [...earlier, { name: migration.name, isSquashed: earlier.length > 0 }];
  });
  return [
    "-- squashed by sqldeploy. A database that has had these migrations does not run this one. Leave these lines as they are.",
    ...(commit ? [`-- last commit with them: ${commit}`] : []),
    ...replaces.map(({ name, isSquashed }) => `-- replaces${isSquashed ? " squashed" : ""}: ${name}`),
  ].join("\n");
}

/** The migrations that a squashed one stands for, and that a database has not had. */
export function stillToHave({ replaces }: SquashHeader, hasHad: (name: string) => boolean): string[] {
  const after = replaces.slice(replaces.findLastIndex(({ name, isSquashed }) => isSquashed && hasHad(name)) + 1);
  return after.flatMap(({ name, isSquashed }) => (isSquashed || hasHad(name) ? [] : name));
}
