import { join } from "node:path";
import type { DriverOptions } from "../dialects/driver-options.js";
import { TLS_MODES, type Tls, type TlsFile, type TlsMode } from "../dialects/tls.js";
import { SqlDeployError } from "../errors.js";
import type { Option } from "./connection-options.js";

const [OFF, PREFERRED, REQUIRED, VERIFY_CA, VERIFY_FULL] = [0, 1, 2, 3, 4];

/** What one option says, as indexes into `TLS_MODES`: the modes that it allows, and the one that it means by itself. */
interface Demand {
  least: number;
  most: number;
  usual: number;
}

const atLeast = (least: number, usual = least): Demand => ({ least, most: VERIFY_FULL, usual });
const atMost = (most: number, usual = OFF): Demand => ({ least: OFF, most, usual });

const NOTHING = atLeast(OFF);
const UNVERIFIED: Demand = { least: REQUIRED, most: REQUIRED, usual: REQUIRED };

const yesOrNo = (yes: Demand, no: Demand) => ({ true: yes, 1: yes, yes, on: yes, false: no, 0: no, no, off: no });

/** The modes of libpq, pg, MySQL, MariaDB's JDBC driver, .NET and Go, without their `-` and `_`. */
const MODES = {
  ...yesOrNo(atLeast(REQUIRED, VERIFY_FULL), atMost(OFF)),
  disable: atMost(OFF),
  disabled: atMost(OFF),
  none: atMost(OFF),
  allow: atLeast(PREFERRED),
  prefer: atLeast(PREFERRED),
  preferred: atLeast(PREFERRED),
  require: atLeast(REQUIRED),
  required: atLeast(REQUIRED),
  noverify: UNVERIFIED,
  skipverify: UNVERIFIED,
  trust: UNVERIFIED,
  verifyca: atLeast(VERIFY_CA),
  verifyfull: atLeast(VERIFY_FULL),
  verifyidentity: atLeast(VERIFY_FULL),
};

/** For each option that bears on the mode, what its values say. */
const DEMANDS = new Map<string, Record<string, Demand>>([
  ["sslmode", MODES],
  ["ssl", MODES],
  ["tls", MODES],
  // JDBC falls back to clear text after useSSL=true alone, which nobody who writes that expects.
  ["usessl", yesOrNo(atLeast(REQUIRED), atMost(OFF))],
  ["requiressl", yesOrNo(atLeast(REQUIRED), NOTHING)],
  ["ssldisabled", yesOrNo(atMost(OFF), NOTHING)],
  ["verifyservercertificate", yesOrNo(atLeast(VERIFY_CA), atMost(REQUIRED))],
  ["trustservercertificate", yesOrNo(atMost(REQUIRED), atLeast(OFF, VERIFY_FULL))],
  ["sslverifycert", yesOrNo(atLeast(VERIFY_CA), atMost(REQUIRED))],
  ["sslverifyidentity", yesOrNo(atLeast(VERIFY_FULL), atMost(VERIFY_CA))],
  ["sslverifyservercert", yesOrNo(atLeast(VERIFY_FULL), atMost(REQUIRED))],
  ["sslaccept", { strict: atLeast(VERIFY_FULL), acceptinvalidcerts: atMost(REQUIRED, REQUIRED) }],
  ["sslnegotiation", { postgres: NOTHING, direct: atLeast(REQUIRED) }],
  ["channelbinding", { disable: NOTHING, prefer: NOTHING, require: atLeast(REQUIRED) }],
  // sqldeploy has no GSSAPI, so TLS stands in for its encryption.
  ["gssencmode", { disable: NOTHING, prefer: NOTHING, require: atLeast(REQUIRED) }],
  ["uselibpqcompat", yesOrNo(NOTHING, NOTHING)],
]);

const FILES = new Map<string, TlsFile>([
  ["sslrootcert", "ca"],
  ["sslca", "ca"],
  ["serversslcert", "ca"],
  ["sslcert", "cert"],
  ["sslkey", "key"],
  ["sslcrl", "crl"],
  ["sslidentity", "pfx"],
]);

export function isTlsOption({ name }: Option): boolean {
  return DEMANDS.has(name) || FILES.has(name) || name === "sslpassword";
}

/** Works out the one mode that all the options allow. Undefined if there are none, which leaves it to the driver. */
export function readTls(options: Option[], driver: DriverOptions, root: string, warnings: string[]): Tls | undefined {
  // Prisma's paths start in its own folder.
  const tls: Tls = { mode: "off", files: {}, folders: [process.cwd(), root, join(root, "prisma")], options: {} };
  const demands = options.map((option) => ({ option, ...demandOf(option, tls, driver) }));
  const weakest = demands.toSorted((a, b) => a.most - b.most)[0];
  const strongest = demands.toSorted((a, b) => b.least - a.least)[0];
  if (!weakest || !strongest) return undefined;
  if (strongest.least > weakest.most) {
    throw new SqlDeployError(
      `the options ${shown(strongest.option)} and ${shown(weakest.option)} contradict each other`,
    );
  }
  const usual = Math.max(...demands.map((demand) => demand.usual));
  const isOffByDefault = options.some(({ name, value }) => name === "ssl" && value === false);
  if (usual === OFF && weakest.most !== OFF && !isOffByDefault) return undefined;
  const level = Math.max(strongest.least, Math.min(usual, weakest.most, libpqLimit(options, tls)));
  for (const { key, name, value } of options) {
    if (level === OFF && FILES.has(name)) warnings.push(`the option "${key}" is ignored, since TLS is off`);
    if ((name === "channelbinding" || name === "gssencmode") && value === "require")
      warnings.push(`the option "${key}" cannot be enforced, and only makes TLS required`);
  }
  return { ...tls, mode: TLS_MODES[level] as TlsMode };
}

/** What an option says of the mode. Its files and other settings are put in `tls`. */
function demandOf(option: Option, tls: Tls, driver: DriverOptions): Demand {
  const { key, name, value } = option;
  const object = name === "ssl" ? objectIn(value) : undefined;
  if (object) return demandOfObject(object, option, tls, driver);
  // A knexfile's `ssl: false` is a default, which its URL overrides.
  if (name === "ssl" && option.isInObject && !value) return NOTHING;
  if (name === "sslpassword") tls.options.passphrase = String(value);
  if (name === "ssl" && value === "Amazon RDS" && !driver.verifiesByDefault) {
    tls.profile = value;
    return atLeast(VERIFY_CA);
  }
  const file = FILES.get(name);
  const values = DEMANDS.get(name);
  const spelled = String(value).toLowerCase().replace(/[-_]/g, "");
  if (values && !Object.hasOwn(values, spelled)) {
    const known =
      values === MODES ? ["disable", "require", "verify-ca", "verify-full", "no-verify"] : Object.keys(values);
    const hint = `It takes ${known.filter((word) => !/^(\d|yes|no|on|off)$/.test(word)).join(", ")}.`;
    throw new SqlDeployError({
      message: `the option ${shown(option)} has a value that sqldeploy does not know`,
      hint: hint.replace("acceptinvalidcerts", "accept_invalid_certs"),
    });
  }
  const demand = file ? demandOfFile(key, file, String(value), tls) : (values?.[spelled] ?? NOTHING);
  if (!driver.verifiesByDefault || demand.usual === OFF) return demand;
  return { ...demand, least: demand.least === PREFERRED ? REQUIRED : demand.least, usual: VERIFY_FULL };
}

function demandOfFile(key: string, file: TlsFile, path: string, tls: Tls): Demand {
  if (path === "") return NOTHING;
  if (file === "ca" && path === "system") return atLeast(OFF, VERIFY_FULL);
  if ((tls.files[file] ?? path) !== path)
    throw new SqlDeployError(`the option "${key}" names a second file for one purpose`);
  tls.files[file] = path;
  return atLeast(OFF, file === "ca" || file === "crl" ? VERIFY_CA : REQUIRED);
}

/** The driver's own `ssl`, from a knexfile or as JSON in a URL. */
function demandOfObject(object: Record<string, unknown>, option: Option, tls: Tls, driver: DriverOptions): Demand {
  // pg and knex make `key` non-enumerable, to keep it out of logs.
  Object.assign(tls.options, object, object.key ? { key: object.key } : {});
  if (object.rejectUnauthorized !== false)
    return atLeast(driver.verifiesByDefault || object.verifyIdentity ? VERIFY_FULL : VERIFY_CA);
  // pg lets the URL override the object, so the URL may ask for more.
  return option.isInObject && driver.verifiesByDefault ? atLeast(REQUIRED) : UNVERIFIED;
}

/** With `uselibpqcompat`, pg's weaker modes check only what they do in libpq. */
function libpqLimit(options: Option[], { files }: Tls): number {
  const given = (wanted: string) => options.findLast(({ name }) => name === wanted)?.value;
  const mode = given("uselibpqcompat") === "true" ? given("sslmode") : undefined;
  if (mode === "prefer" || mode === "require") return files.ca ? VERIFY_CA : REQUIRED;
  return mode === "verify-ca" && files.ca ? VERIFY_CA : VERIFY_FULL;
}

function objectIn(value: unknown): Record<string, unknown> | undefined {
  try {
    const parsed = typeof value === "string" && value.startsWith("{") ? JSON.parse(value) : value;
    return typeof parsed === "object" && parsed !== null ? parsed : undefined;
  } catch {
    return undefined;
  }
}

/** A value that is more than a word may hold a key or a password. */
function shown({ key, value }: Option): string {
  return /^[\w-]*$/.test(String(value)) ? `"${key}=${value}"` : `"${key}"`;
}
