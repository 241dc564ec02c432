import { existsSync } from "node:fs";
import { join } from "node:path";

export const CONFIG_FILE = "sqldeploy.config.json";
export const DEFAULT_SOURCES = ["procedures", "views", "functions", "triggers", "policies"];

/** The config file, with one environment's overrides and every default applied. */
export interface Config {
  /** Tells the project from others that deploy to the same database. */
  name?: string;
  url?: string;
  knexfile?: string;
  sources: string[];
  migrations: string | false;
  out: string;
  standalone: boolean;
  prefix: string;
  case: "preserve" | "camel";
  types: { bigint?: "number" | "bigint" | "string"; composite?: "string" | "object" };
  vars: Record<string, unknown>;
  /** For each role, the name patterns of the objects that it may use. */
  grants: Record<string, string[]>;
  /** `keep` also holds for the versions that are left after rolling has been switched off. */
  rolling: { on: boolean; keep: number };
  checkBodies: "warn" | "error" | "off";
  driftTables: boolean;
  ignore: string[];
  /** How long a statement may wait for a lock, in milliseconds. */
  lockTimeout: number;
  /** The names under `environments`. */
  environments: string[];
  /** The keys that the file sets, as opposed to those that have their default. */
  stated: ReadonlySet<string>;
}

const MILLISECONDS: Record<string, number> = { ms: 1, s: 1000, min: 60_000 };

export async function loadConfig(root: string, environment: string | undefined): Promise<Config> {
  const path = join(root, CONFIG_FILE);
  const written = existsSync(path) ? (await import("./config-file.js")).readConfigFile(path, CONFIG_FILE) : {};
  const { environments = {}, ...base } = written;
  const overrides =
    environment !== undefined && Object.hasOwn(environments, environment) ? environments[environment] : {};
  const file = { ...base, ...overrides };
  const [, amount, unit = "ms"] = /^([\d.]+) ?(\w+)?$/.exec(String(file.lockTimeout ?? "3s")) ?? [];
  return {
    // An environment that names a knexfile must not fall through to the top-level URL.
    url: overrides?.knexfile && !overrides.url ? undefined : file.url,
    name: file.name,
    knexfile: file.knexfile,
    sources: file.sources ?? DEFAULT_SOURCES,
    migrations: file.migrations ?? "migrations",
    out: file.out ?? "src/procs.ts",
    standalone: file.standalone ?? false,
    prefix: file.prefix ?? "usp_",
    case: file.case ?? "preserve",
    types: { ...base.types, ...overrides?.types },
    vars: { ...base.vars, ...overrides?.vars },
    grants: Array.isArray(file.grants)
      ? Object.fromEntries(file.grants.map((role) => [role, ["*"]]))
      : (file.grants ?? {}),
    rolling: {
      on: Boolean(file.rolling),
      keep: (typeof file.rolling === "object" ? file.rolling.keep : undefined) ?? 5,
    },
    checkBodies: file.checkBodies ?? "warn",
    driftTables: file.driftTables ?? false,
    ignore: file.ignore ?? [],
    lockTimeout: Math.ceil(Number(amount) * (MILLISECONDS[unit] ?? 1)),
    environments: Object.keys(environments),
    stated: new Set(Object.keys(file)),
  };
}
