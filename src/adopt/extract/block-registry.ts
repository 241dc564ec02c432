import { existsSync } from "node:fs";
import { posix, resolve } from "node:path";
import { SqlDeployError } from "../../errors.js";
import type { Config } from "../../project/config.js";
import type { Family, ResultKind, SourceObject } from "../../source/model.js";
import { camelCase, nameTooLong, snakeCase } from "../../source/names.js";
import { safeName } from "../pull/paths.js";
import { type Draft, shapeOf } from "./convert.js";
import { stemOf } from "./names.js";
import type { Script } from "./syntax-tree.js";

/** The block that a query is, or is to be. */
export interface Home {
  name: string;
  file: string;
  wrapper: string[];
  /** In the order of their first use. */
  parameters: string[];
  kind?: ResultKind;
  /** Undefined for a block that the source has already. */
  text?: string;
}

/** Gives the same SQL the same block, and each new block a name and a file that nothing else has. */
export class Homes {
  private readonly byShape = new Map<string, Home[]>();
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
      const uses = object.statements.flatMap(({ placeholders }) => placeholders.map((each) => each.name));
      this.add(shapeOf(object, family), {
        name,
        file: location.file,
        wrapper,
        parameters: [...new Set(uses)],
        kind: object.result,
      });
    }
  }

  of({ shape, names, kind, body, parameters }: Draft, script: Script): Home {
    const known = this.byShape.get(shape) ?? [];
    // A block of the user's own serves even if they have since given it another result kind.
    const same = known.find((home) => home.kind === kind) ?? known.find(({ text }) => text === undefined);
    if (same) return same;
    const name = this.claimName(names);
    return this.add(shape, {
      name,
      file: this.fileFor(script),
      wrapper: [camelCase(name)],
      parameters: parameters.map((each) => each.name),
      kind,
      text: `-- name: ${name}${kind ? ` :${kind}` : ""}\n${body}`,
    });
  }

  private add(shape: string, home: Home): Home {
    this.byShape.set(shape, [...(this.byShape.get(shape) ?? []), home]);
    return home;
  }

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

  /** Always a new file, so that nothing of the user's is touched. */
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
