import { existsSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, relative, resolve, sep } from "node:path";
import type { Problem } from "../errors.js";
import { lineComment, spaceComments } from "./comments.js";
import { MAX_FILE_BYTES, readText } from "./decode.js";
import { type SourceFile, shownPath } from "./files.js";
import { dollarQuoted, isWord, tokenize } from "./lexer.js";
import { type Edit, MappedText } from "./mapped-text.js";
import type { Family, SourceOptions } from "./model.js";
import { attempt, type Fail, UNREADABLE } from "./problems.js";
import { isTemplate, renderTemplate } from "./template.js";
import { withoutUnclosed } from "./unclosed.js";

export const MAX_NESTING = 32;
const MAX_INCLUDES = 10_000;

interface Include {
  start: number;
  end: number;
  argument: string;
}

/** A file's text with its includes in place and its template rendered. */
export function expandFile(file: SourceFile, options: SourceOptions, problems: Problem[]): MappedText {
  const { root, family, vars } = options;
  let includes = 0;

  /** Reads the last file in `chain`. Those before it are the files that include it, outermost first. */
  function expand(chain: string[], shownAs: string, inTemplate: boolean): MappedText {
    const path = chain.at(-1) as string;
    const saved = MappedText.ofFile(shownAs, readText(path, shownAs));
    const spaced = spaceComments(saved, family);
    const template = inTemplate || isTemplate(path, spaced.text, family);
    // An unclosed string would hide the includes after it.
    const mayInclude = !template && /:\s*include/i.test(spaced.text);
    const source = mayInclude ? withoutUnclosed(spaced, family, problems).source : saved;

    const load = (name: string, from: MappedText, offset: number): MappedText => {
      const fail: Fail = (message, hint) => from.error(offset, message, hint);
      const target = findFragment(name, [dirname(path), file.folder, root], options, fail);
      options.onInclude?.(realpathSync(target));
      if (chain.includes(target)) {
        const cycle = [...chain.slice(chain.indexOf(target)), target].map((link) => shownPath(root, link));
        throw fail(`these files include each other: ${cycle.join(" -> ")}`);
      }
      if (chain.length > MAX_NESTING) throw fail(`includes nest more than ${MAX_NESTING} levels deep`);
      if (++includes > MAX_INCLUDES)
        throw fail(`the file has more than ${MAX_INCLUDES} includes, or they form a cycle`);
      return expand([...chain, target], shownPath(root, target), template);
    };

    let size = source.text.length;
    const found = template ? templateIncludes(source.text) : mayInclude ? commentIncludes(source.text, family) : [];
    const edits = found.map(({ start, end, argument }): Edit => {
      const name = /^(?:'([^']+)'|"([^"]+)"|([^\s'";]+))\s*;?$/.exec(argument)?.slice(1).find(Boolean);
      const include = () => {
        if (name) return load(name, source, start);
        throw source.error(start, "an include takes one file name", "Write it as -- :include '_fragment.sql'");
      };
      // A template may need what the fragment defines, so a failed include fails the whole file.
      const text = template || chain.length > 1 ? include() : attempt(problems, include);
      if (!text) return { start, end, text: UNREADABLE };
      size += text.text.length;
      if (size > MAX_FILE_BYTES) throw source.error(start, "with its includes, the file is larger than 32 MB");
      return { start, end, text: text.text.endsWith("\n") ? text.slice(0, text.text.length - 1) : text };
    });
    const whole = source.edit(edits);
    return template && !inTemplate ? renderTemplate(whole, vars, load) : whole;
  }

  return expand([file.path], file.shownAs, false);
}

/** The path of an included file, from the first of `folders` that has it. One with the family's suffix is preferred. */
function findFragment(name: string, folders: string[], { root, family }: SourceOptions, fail: Fail): string {
  const outside = () => fail(`the include "${name}" is outside the project`, "Move the fragment into the project.");
  const portable = name.replaceAll("\\", "/");
  const names = [portable.replace(/\.sql(?:\.j2)?$/i, `.${family}$&`), portable];
  const candidates = folders.flatMap((folder) => names.map((each) => resolve(folder, each)));
  if (!isInside(root, candidates[0] as string)) throw outside();
  const path = candidates.find((candidate) => isInside(root, candidate) && existsSync(candidate));
  if (!path) throw fail(`the include "${name}" does not exist`, "Its path is relative to the file that includes it.");
  if (!isInside(realpathSync(root), realpathSync(path))) throw outside();
  return path;
}

function isInside(root: string, path: string): boolean {
  const steps = relative(root, path);
  return steps.split(sep)[0] !== ".." && !isAbsolute(steps);
}

function commentIncludes(text: string, family: Family, base = 0): Include[] {
  return tokenize(text, family).flatMap((token, index, tokens) => {
    const argument = /^:\s*include\b(.*)$/i.exec(lineComment(text, token) ?? "")?.[1]?.trim();
    if (argument !== undefined) return { start: base + token.start, end: base + token.end, argument };
    // A routine's dollar-quoted body is code, though the lexer sees a string.
    const quoted = base === 0 && isWord(tokens[index - 1], "as") && dollarQuoted(token);
    return quoted ? commentIncludes(quoted.body, family, token.start + quoted.tag.length) : [];
  });
}

/**
 * A template is not SQL until it is rendered, so its includes are found by pattern, outside its comments and raw
 * sections.
 */
function templateIncludes(text: string): Include[] {
  const pattern = /^[ \t]*--[ \t]*:include[ \t]+(['"].*)$|\{%-?\s*include\s+('[^'\n]+'|"[^"\n]+")\s*-?%\}/gim;
  const live = text.replace(/\{#[\s\S]*?(?:#\}|$)|\{%-?\s*raw\b[\s\S]*?(?:endraw|$)/g, (idle) =>
    "#".repeat(idle.length),
  );
  return Array.from(live.matchAll(pattern), (match) => ({
    start: match.index,
    end: match.index + match[0].length,
    argument: (match[1] ?? match[2] ?? "").trim(),
  }));
}
