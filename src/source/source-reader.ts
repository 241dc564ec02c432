import { hash } from "node:crypto";
import type { Problem } from "../errors.js";
import { VERSION } from "../version.js";
import { readText } from "./decode.js";
import { findFiles, type SourceFile } from "./files.js";
import type { SourceObject, SourceOptions } from "./model.js";
import { attempt } from "./problems.js";
import { readFile, readFiles } from "./read-source.js";

/** What each file of a source with no mistakes came to, by its path. The ledger keeps it, to spare the next run's parsing. */
export type SourceIndex = Record<string, IndexedFile>;

/** `names` is a digest of all that could collide with another file. A `digest` of "" matches no file. */
type IndexedFile = [digest: string, names: string, objects: [checksum: string, written: boolean][]];

/** An object whose file may not have been parsed yet. */
export interface ListedObject {
  checksum: string;
  written: boolean;
  read(): SourceObject;
}

export interface Listing {
  objects: ListedObject[];
  index(): SourceIndex;
}

/** Such a file's objects depend on more than its own text. */
const OPEN_ENDED = /:\s*(include|query)|\{[{%]/i;
const SMALL = { files: 100, characters: 200_000 };
const FILES_A_TURN = 50;

/** Reads each file once, and parses it at most once. */
export class SourceReader {
  private readonly problems: Problem[] = [];
  private readonly files: SourceFile[];
  private readonly parsed = new Map<SourceFile, SourceObject[]>();
  private readonly digests = new Map<SourceFile, string>();
  private whole: Promise<SourceObject[]> | undefined;

  constructor(private readonly options: SourceOptions) {
    this.files = findFiles(options, this.problems);
  }

  /** Throws what is wrong with a source that takes no time to parse. A large one waits for the ledger's index. */
  async checkIfSmall(): Promise<void> {
    if (this.files.length > SMALL.files) return;
    const characters = loaded(this.files).reduce((sum, { text = "" }) => sum + text.length, 0);
    if (characters <= SMALL.characters) await this.readAll();
  }

  /** Every object. One error holds all that is wrong. */
  readAll(): Promise<SourceObject[]> {
    this.whole ??= readFiles(loaded(this.files), this.options, [...this.problems], this.parsed);
    return this.whole;
  }

  /** Every object, having parsed only the files that are not as the index has them, if no name has come or gone. */
  async list(known: SourceIndex = {}): Promise<Listing> {
    for (let at = 0; at < this.files.length; at += FILES_A_TURN) {
      // The caller's queries run meanwhile, and each has to be answered before the next can be sent.
      await new Promise(setImmediate);
      for (const file of loaded(this.files.slice(at, at + FILES_A_TURN))) this.digestOf(file);
    }
    const indexed = (file: SourceFile) => (Object.hasOwn(known, file.shownAs) ? known[file.shownAs] : undefined);
    const isSame = (file: SourceFile): boolean =>
      this.digestOf(file) !== "" && indexed(file)?.[0] === this.digestOf(file);
    let isUsable = this.problems.length === 0 && Object.keys(known).length === this.files.length;
    for (const file of isUsable ? this.files.filter((each) => !isSame(each)) : []) {
      const objects = this.parsed.get(file) ?? (await readFiles([file], this.options, []).catch(() => undefined));
      isUsable = objects !== undefined && namesOf(objects) === indexed(file)?.[1];
      if (!isUsable || !objects) break;
      this.parsed.set(file, objects);
    }
    if (!isUsable) await this.readAll();

    const summaryOf = (file: SourceFile): IndexedFile[2] =>
      this.parsed.get(file)?.map(({ checksum, form }) => [checksum, form === "written"]) ?? indexed(file)?.[2] ?? [];
    const entryOf = (file: SourceFile): IndexedFile => {
      const objects = this.parsed.get(file);
      return objects ? [this.digestOf(file), namesOf(objects), summaryOf(file)] : (indexed(file) as IndexedFile);
    };
    return {
      objects: this.files.flatMap((file) =>
        summaryOf(file).map(([checksum, written], at) => ({ checksum, written, read: () => this.objectAt(file, at) })),
      ),
      index: () => {
        // A wrapper that had to be told apart from another depends on both files.
        const isTangled = [...this.parsed.values()].some((objects) => objects.some(({ separated }) => separated));
        return Object.fromEntries(isTangled ? [] : this.files.map((file) => [file.shownAs, entryOf(file)]));
      },
    };
  }

  private objectAt(file: SourceFile, at: number): SourceObject {
    if (!this.parsed.has(file)) this.parsed.set(file, readFile(file, this.options, []));
    return this.parsed.get(file)?.[at] as SourceObject;
  }

  private digestOf(file: SourceFile): string {
    const { family, prefix } = this.options;
    const { text, path, namespace, holdsViews } = file;
    let known = this.digests.get(file);
    if (known === undefined) {
      const isClosed = text !== undefined && !OPEN_ENDED.test(text) && !/\.j2$/i.test(path);
      known = isClosed ? digest(`${[VERSION, family, prefix, holdsViews, namespace.length]}\n${text}`) : "";
      this.digests.set(file, known);
    }
    return known;
  }
}

/** A file that cannot be read is reported when it is parsed. */
function loaded(files: SourceFile[]): SourceFile[] {
  for (const file of files) file.text ??= attempt([], () => readText(file.path, file.shownAs));
  return files;
}

function namesOf(objects: SourceObject[]): string {
  const names = objects.map((object) => {
    const { form, schema, name, label, wrapper } = object;
    return [
      form,
      schema,
      name,
      label,
      wrapper,
      form === "written" && [object.kind, object.table, object.argumentTypes],
    ];
  });
  return digest(JSON.stringify(names));
}

function digest(text: string): string {
  return hash("sha256", text, "base64url").slice(0, 22);
}
