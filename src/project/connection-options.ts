import { DRIVER_OPTIONS, type DriverOptions } from "../dialects/driver-options.js";
import type { Target } from "../dialects/target.js";
import { SqlDeployError } from "../errors.js";
import type { Family } from "../source/model.js";
import { isSchemaOption, readSchemaOption } from "./schema-options.js";
import { isTlsOption, readTls } from "./tls-options.js";

/** One option of a URL, or of a knexfile's `connection` object. */
export interface Option {
  /** As it is written. */
  key: string;
  /** In lower case and without `-` and `_`, so that `ssl-mode`, `ssl_mode` and `sslMode` are one. */
  name: string;
  value: unknown;
  isInObject: boolean;
  /** Its text in the URL. That is passed on unchanged, since each driver decodes it in its own way. */
  text?: string;
}

/**
 * Sorts a connection's options. Those for TLS and the schema are read here, in the spellings of other tools too. The
 * driver is left only those that it acts on, and each of the others gets a warning.
 */
export function readConnectionOptions(given: Target, family: Family, root: string): Target & { warnings: string[] } {
  const driver = DRIVER_OPTIONS[family];
  // `expirationChecker` is knex's own, for its pool.
  const { [driver.urlKey]: inner, expirationChecker: _, ...object } = given.options ?? {};
  const { address, options: inUrl } = splitUrl(given.url ?? (inner as string | undefined));
  const inObject = Object.entries(object).flatMap(([key, value]) => (value == null ? [] : optionOf(key, value)));
  const all = [...inUrl, ...inObject];
  const warnings: string[] = [];

  const tls = readTls(all.filter(isTlsOption), driver, root, warnings);
  const isForDriver = ({ key, isInObject }: Option) => (isInObject ? driver.inObject : driver.inUrl).has(key);
  const others = all.filter((option) => !isForDriver(option) && !isTlsOption(option) && !isSchemaOption(option));
  for (const { key, value } of new Map(others.map((option) => [option.key, option])).values()) {
    if (!tls && /ssl|tls|cert|encrypt/i.test(key) && !/^(0|false|no|off)$/i.test(String(value))) {
      throw new SqlDeployError({
        message: `the option "${key}" seems to be about TLS, but sqldeploy does not know it`,
        hint: "Add sslmode=verify-full to use TLS, or sslmode=disable to connect in clear text.",
      });
    }
    warnings.push(`the option "${key}" means nothing to sqldeploy, and is ignored`);
  }

  const kept = all.filter(isForDriver).map((option) => withValidValue(option, driver, warnings));
  const query = kept.flatMap(({ text }) => text ?? []).join("&");
  const options = Object.fromEntries(kept.flatMap(({ key, value, isInObject }) => (isInObject ? [[key, value]] : [])));
  const negotiation = all.findLast(({ name }) => name === "sslnegotiation")?.value;
  const target: Target = {
    url: address && (query ? `${address}?${query}` : address),
    options,
    searchPath: given.searchPath,
    tls: tls && { ...tls, isDirect: negotiation === "direct" },
  };
  return { ...readSchemaOption(all, target, driver, warnings), warnings };
}

function splitUrl(url: string | undefined): { address?: string; options: Option[] } {
  const [, address, query = ""] = /^([^?#]*)\?([^#]*)/s.exec(url ?? "") ?? [];
  // Before the first `/` or `@`, a `?` may be part of a password, which must not be shown as an option.
  if (address === undefined || (/^\w+:\/\/[^/@]*$/.test(address) && query.includes("@")))
    return { address: url, options: [] };
  const options = query
    .split("&")
    .flatMap((text) => [...new URLSearchParams(text)].map(([key, value]) => optionOf(key, value, text)));
  return { address, options };
}

function optionOf(key: string, value: unknown, text?: string): Option {
  return { key, name: key.toLowerCase().replace(/[-_]/g, ""), value, isInObject: text === undefined, text };
}

function withValidValue(option: Option, { formats }: DriverOptions, warnings: string[]): Option {
  const { key, value, text } = option;
  const format = formats.get(key);
  if (!format || !value || format.pattern.test(String(value))) return option;
  warnings.push(`the option "${key}" has a value that the driver does not know, so "${format.fallback}" is used`);
  return { ...option, value: format.fallback, text: text && `${key}=${format.fallback}` };
}
