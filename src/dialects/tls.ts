import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";

/** From the weakest to the strongest. "preferred" falls back to clear text, and "required" checks no certificate. */
export const TLS_MODES = ["off", "preferred", "required", "verify-ca", "verify-full"] as const;

export type TlsMode = (typeof TLS_MODES)[number];

export type TlsFile = "ca" | "cert" | "key" | "crl" | "pfx";

export interface Tls {
  mode: TlsMode;
  files: Partial<Record<TlsFile, string>>;
  /** The folders in which a relative path is looked for, in order. */
  folders: string[];
  /** Options for Node's TLS, such as those of a knexfile's `ssl`. */
  options: Record<string, unknown>;
  /** The name of a set of authorities that mysql2 ships. */
  profile?: string;
  /** PostgreSQL's `sslnegotiation=direct`: the handshake starts with no request for it. */
  isDirect?: boolean;
}

/**
 * The options for Node's TLS, with the files read. The driver is left to check the host name.
 * The result's type names nothing of Node's, since an app without `@types/node` reads this file's declarations.
 */
export function tlsOptions({ mode, files, folders, options }: Tls): { rejectUnauthorized: boolean } {
  const read: Partial<Record<TlsFile, Buffer>> = {};
  for (const [kind, path] of Object.entries(files)) {
    read[kind as TlsFile] = readFileSync(folders.map((folder) => resolve(folder, path)).find(existsSync) ?? path);
  }
  // To libpq `sslcert` is the client's certificate, and to Prisma the server's authority. Only the first has a key.
  if (read.cert && !read.key && !options.key) {
    if (read.cert.includes("PRIVATE KEY")) read.key = read.cert;
    else if (!read.ca) [read.ca, read.cert] = [read.cert, undefined];
  }
  return { ...options, ...read, rejectUnauthorized: mode === "verify-ca" || mode === "verify-full" };
}
