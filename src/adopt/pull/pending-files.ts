import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { CatalogObject } from "../../dialects/catalog-object.js";
import type { DdlWriter, PortableDdl } from "../../dialects/ddl.js";
import { canonical } from "../../dialects/tokens.js";
import { SqlDeployError } from "../../errors.js";
import type { Project } from "../../project/project.js";
import { readText } from "../../source/decode.js";
import type { SourceObject, WrittenObject } from "../../source/model.js";
import { fileText, rewriteFile, spliceStatement } from "./file-text.js";

/** The changes that `pull` will make to the source files. Nothing is written until `write`. */
export class PendingFiles {
  private readonly texts = new Map<string, string>();
  private readonly splices = new Map<string, [WrittenObject, PortableDdl][]>();

  constructor(
    private readonly project: Project,
    readonly source: SourceObject[],
  ) {}

  exists(file: string): boolean {
    return existsSync(this.pathOf(file));
  }

  set(file: string, text: string): void {
    this.texts.set(file, text);
  }

  /**
   * Replaces an object's SQL in its file, and returns whether that changes the file. `isKnownChanged` says that the
   * database has a change that the file lacks, so being unable to edit the file is an error.
   */
  replace(
    ddl: DdlWriter,
    object: WrittenObject,
    live: CatalogObject,
    portable: PortableDdl,
    isKnownChanged: boolean,
  ): boolean {
    const { file } = object.location;
    const old = readText(this.pathOf(file), file);
    const isShared =
      /\.j2$|(^|\/)_[^/]*$/i.test(file) ||
      this.source.some((other) => other !== object && other.location.file === file);
    if (!isShared && !/--\s*:include/.test(old)) {
      const text = rewriteFile(ddl, old, object, live, portable);
      if (text !== old) this.set(file, text);
      return text !== old;
    }
    const isSame = canonical(object.create.text, ddl.family) === canonical(portable.create, ddl.family);
    if (isSame && !isKnownChanged) return false;
    const splices = [...(this.splices.get(file) ?? []), [object, portable] as [WrittenObject, PortableDdl]];
    this.splices.set(file, splices);
    // Splice from the bottom up, so that the locations of the statements above stay valid.
    let text: string | undefined = old;
    for (const [each, pulled] of splices.sort(([a], [b]) => b.location.line - a.location.line)) {
      text &&= spliceStatement(text, each, pulled);
    }
    if (text === undefined || text === old) {
      const message = `${object.name} is written in a form that pull cannot edit`;
      const hint = `Replace it by hand with:\n\n${fileText(ddl, portable)}`;
      throw new SqlDeployError({ message, location: object.location, hint });
    }
    this.set(file, text);
    return true;
  }

  write(): void {
    for (const [file, text] of this.texts) {
      const path = this.pathOf(file);
      const hadCrlf = existsSync(path) && readFileSync(path, "latin1").includes("\r\n");
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, hadCrlf ? text.replace(/\r?\n/g, "\r\n") : text);
    }
  }

  private pathOf(file: string): string {
    return resolve(this.project.root, file);
  }
}
