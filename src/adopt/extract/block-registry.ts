import { existsSync } from "node:fs";
import { posix, resolve } from "node:path";
import { SqlDeployError } from "../../errors.js";
import type { Config } from "../../project/config.js";
import type { Family, ResultKind, SourceObject } from "../../source/model.js";
import { camelCase, nameTooLong, snakeCase } from "../../source/names.js";
import { safeName } from "../pull/paths.js";
import { type ConvertedQuery, fingerprintOf, parameterNames } from "./convert.js";
import { stemOf } from "./names.js";
import type { Script } from "./syntax-tree.js";

/** The existing block with a query's SQL, or the new block that extract will write for it. */
export interface KnownBlock {
  name: string;
  file: string;
  wrapper: string[];
  /** The parameters' names, in the order of their first use. */
  parameters: string[];
  kind?: ResultKind;
  /** The text of a new block. Undefined for a block that the source has already. */
  text?: string;
}

/**
 * Finds the block for each query. Queries with the same SQL share a block, and a new block gets an unused name and
 * file.
 */
export class BlockRegistry {
  private readonly byFingerprint = new Map<string, KnownBlock[]>();
  private readonly names = new Set<string>();
  private readonly files = new Map<Script, string>();

  constructor(
    private readonly root: string,
    private readonly config: Config,
    private readonly family: Family,
    source: SourceObject[],
  ) {
    for (const object of source) {
      const { label: name, wrapper, location } = object;
      this.names.add(object.name.toLowerCase()).add(wrapper[0] ?? "");
      if (object.form !== "block" || object.variant) continue;
      const parameters = parameterNames(object);
      this.add(fingerprintOf(object, family), { name, file: location.file, wrapper, parameters, kind: object.result });
    }
  }

  blockFor({ fingerprint, names, kind, body, parameters }: ConvertedQuery, script: Script): KnownBlock {
    const known = this.byFingerprint.get(fingerprint) ?? [];
    // An existing block is reused even if the user has since given it another result kind.
    const same = known.find((block) => block.kind === kind) ?? known.find(({ text }) => text === undefined);
    if (same) return same;
    const name = this.claimName(names);
    return this.add(fingerprint, {
      name,
      file: this.fileFor(script),
      wrapper: [camelCase(name)],
      parameters: parameters.map((each) => each.name),
      kind,
      text: `-- name: ${name}${kind ? ` :${kind}` : ""}\n${body}`,
    });
  }

  private add(fingerprint: string, block: KnownBlock): KnownBlock {
    this.byFingerprint.set(fingerprint, [...(this.byFingerprint.get(fingerprint) ?? []), block]);
    return block;
  }

  /**
   * Takes the first choice that is free, or else numbers the first choice. A name is shortened to the server's limit.
   */
  private claimName(choices: string[]): string {
    const inDatabase = (name: string): string => (this.config.prefix + snakeCase(name)).toLowerCase();
    for (let attempt = 0; ; attempt++) {
      const letters = [...((choices[attempt] ?? choices[0]) as string)];
      const suffix = attempt < choices.length ? "" : `-${attempt - choices.length + 2}`;
      while (letters.length > 1 && nameTooLong(inDatabase(letters.join("") + suffix), this.family)) letters.pop();
      const name = letters.join("").replace(/-$/, "") + suffix;
      if (this.names.has(inDatabase(name)) || this.names.has(camelCase(name))) continue;
      this.names.add(inDatabase(name)).add(camelCase(name));
      return name;
    }
  }

  /** The file for a script's new blocks. It is never an existing one, so that nothing of the user's is touched. */
  private fileFor(script: Script): string {
    const folders = this.config.sources.map((folder) => folder.replaceAll("\\", "/"));
    const folder = folders.find((each) => posix.basename(each).toLowerCase() !== "views");
    if (!folder) throw new SqlDeployError('no folder in the config\'s "sources" can hold a procedure');
    const taken = new Set(this.files.values());
    for (let number = 1; !this.files.has(script); number++) {
      const stem = posix.join(folder, safeName(stemOf(script)) + (number > 1 ? `-${number}` : ""));
      const exists = ["", ".postgres", ".mysql"].some((dialect) =>
        ["", ".j2"].some((template) => existsSync(resolve(this.root, `${stem}${dialect}.sql${template}`))),
      );
      if (!exists && !taken.has(`${stem}.sql`)) this.files.set(script, `${stem}.sql`);
    }
    return this.files.get(script) as string;
  }
}
