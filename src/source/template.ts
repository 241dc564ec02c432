import type * as Nunjucks from "nunjucks";
import { messageOf, SqlDeployError } from "../errors.js";
import { lineComment } from "./comments.js";
import { MAX_FILE_BYTES } from "./decode.js";
import { tokenize } from "./lexer.js";
import { MappedText } from "./mapped-text.js";
import type { Family } from "./model.js";
import { attempt } from "./problems.js";

export const TEMPLATE_KEYWORDS = "if elif else endif for endfor macro endmacro set endset import from".split(" ");

/** A Jinja statement that is written as an SQL comment: `-- :if x`. */
const LINE_STATEMENT = new RegExp(
  `^[ \\t]*--[ \\t]*:(${TEMPLATE_KEYWORDS.join("|")}|include|call|endcall|filter|endfilter)\\b(.*)(\\n?)`,
  "gim",
);
const TAG_OR_TEXT = /\{%[\s\S]*?(?:%\}|$)|\{#[\s\S]*?(?:#\}|$)|\{\{[\s\S]*?(?:\}\}|$)|\S(?:[^\n{]|\{(?![%#{]))*/g;
// A mark's number between two Unicode noncharacters, which no real text holds and filters such as `upper` leave alone.
const MARK = /\ufdd0(\d+)\ufdd1/;
const MAX_STEPS = 100_000;
const STEP = "sqldeploy_step";

/**
 * nunjucks reports an error in an imported macro under the importing file's name. So each template gets its own range
 * of line numbers, from `firstLine`, and an error's line tells which template it is in.
 */
interface Numbered {
  template: MappedText;
  firstLine: number;
}

/** Where a stretch of a template's text came from. */
interface Mark {
  source: MappedText;
  start: number;
  text: string;
}

let nunjucks: Pick<typeof Nunjucks, "Environment" | "installJinjaCompat"> | undefined;

/**
 * Thrown on meeting a template before `loadTemplateEngine` has run. A project with no template never loads nunjucks.
 */
export class TemplateEngineNeeded extends Error {}

export async function loadTemplateEngine(): Promise<void> {
  nunjucks = (await import("nunjucks")).default;
}

export function isTemplate(path: string, text: string, family: Family): boolean {
  if (/\.j2$/i.test(path)) return true;
  if (!/--[ \t]*:[ \t]*query\s/i.test(text)) return false;
  const sql = text.replace(/\{#[\s\S]*?(?:#\}|$)/g, "");
  return tokenize(sql, family).some((token) => /^:\s*query\s+\S+(?:\s+:\S+)*$/i.test(lineComment(sql, token) ?? ""));
}

type Load = (name: string, from: MappedText, offset: number) => MappedText;

/**
 * Renders a Jinja template. A numbered mark is put before each stretch of its text and read back from the output, so
 * that errors in the SQL point at the template's own lines.
 */
export function renderTemplate(source: MappedText, vars: Record<string, unknown>, load: Load): MappedText {
  const safe = render(source, vars, load, false);
  if (!safe.hasCaptures) return safe.output;
  // A template can measure or compare captured text, such as a macro's result, and marks in that could change the
  // output. So they are used there only if the output stays the same.
  const exact = attempt([], () => render(source, vars, load, true).output);
  return exact?.text === safe.output.text ? exact : safe.output;
}

function render(source: MappedText, vars: Record<string, unknown>, load: Load, marksCaptures: boolean) {
  if (!nunjucks) throw new TemplateEngineNeeded();
  const marks: Mark[] = [];
  const templates: Numbered[] = [];
  let lines = 0;
  let hasCaptures = false;
  let failure: unknown;

  function prepare(original: MappedText): string {
    const template = withTags(original);
    const firstLine = lines;
    templates.push({ template, firstLine });
    lines += template.text.split("\n").length;
    let captures = 0;
    let raw = false;
    const marked = template.text.replace(TAG_OR_TEXT, (text, start: number) => {
      const [, end, keyword = ""] = /^\{%-?\s*(end)?(\w+)/.exec(text) ?? [];
      if (keyword === "raw") raw = !end;
      if (raw && keyword) return text;
      if (/^(?:macro|call|filter)$/.test(keyword) || (keyword === "set" && !text.includes("="))) {
        captures += end ? -1 : 1;
        hasCaptures = true;
      }
      if (!end && (keyword === "for" || keyword === "macro"))
        return `${text}{% if ${STEP}() %}{% endif ${text.endsWith("-%}") ? "-" : ""}%}`;
      if (/^\{(?:[%#]|\{-)/.test(text) || (captures > 0 && !marksCaptures)) return text;
      return `\ufdd0${marks.push({ source: template, start, text }) - 1}\ufdd1${text}`;
    });
    return `{#${"\n".repeat(firstLine)}#}${marked}`;
  }

  const getSource = (name: string) => {
    try {
      const fragment = load(name, source, Math.max(0, source.text.indexOf(name)));
      return { src: prepare(fragment), path: name, noCache: true };
    } catch (error) {
      failure ??= error;
      throw error;
    }
  };
  const environment = new nunjucks.Environment({ getSource }, { autoescape: false, throwOnUndefined: true });
  limitSteps(environment);

  // installJinjaCompat adds True, None, slices and .items(). It patches nunjucks, which the app may use too, so it is
  // undone.
  const uninstall = nunjucks.installJinjaCompat() as unknown as () => void;
  let output: string;
  try {
    output = environment.renderString(prepare(source), vars);
  } catch (error) {
    throw failure instanceof SqlDeployError ? failure : templateError(messageOf(error), templates);
  } finally {
    uninstall();
  }
  if (output.length > MAX_FILE_BYTES) throw source.error(0, "the template's output is larger than 32 MB");
  return { output: traced(output, source, marks), hasCaptures };
}

/** Rewrites `-- :if x` to `{% if x %}`. */
function withTags(source: MappedText): MappedText {
  return source.edit(
    Array.from(source.text.matchAll(LINE_STATEMENT), ({ 0: line, 1: keyword = "", 2: rest = "", 3: end, index }) => ({
      start: index,
      end: index + line.length,
      // The line break goes inside the tag, so that it is not output and later lines keep their numbers.
      text: `{% ${keyword.toLowerCase()}${rest.trimEnd().replace(/:$/, "")} ${end}%}`,
    })),
  );
}

/** Removes the marks from the output, and maps the text after each one to its place in the template. */
function traced(output: string, source: MappedText, marks: Mark[]): MappedText {
  const [lead = "", ...rest] = output.split(MARK);
  const parts = [source.generated(lead, 0)];
  for (let index = 0; index < rest.length; index += 2) {
    const mark = marks[Number(rest[index])] ?? { source, start: 0, text: "" };
    const text = rest[index + 1] ?? "";
    const same = text.startsWith(mark.text) ? mark.text.length : 0;
    parts.push(mark.source.slice(mark.start, mark.start + same));
    parts.push(mark.source.generated(text.slice(same), mark.start + same));
  }
  return MappedText.join(parts);
}

/** Stops a runaway template. `render` adds a call of STEP to each loop and each macro. */
function limitSteps(environment: Nunjucks.Environment): void {
  const range = environment.getGlobal("range");
  let steps = 0;
  environment.addGlobal(STEP, () => {
    if (++steps > MAX_STEPS) throw new Error(`its loops and macros run more than ${MAX_STEPS} times`);
  });
  environment.addGlobal("range", (...bounds: number[]) => {
    const [first = 0, second = 0, step] = bounds;
    if (Math.abs((second - first) / (step || 1)) > MAX_STEPS) throw new Error(`range() has over ${MAX_STEPS} items`);
    return range(...bounds);
  });
}

function templateError(report: string, templates: Numbered[]): SqlDeployError {
  const number = [...report.matchAll(/\(.*?\)(?: \[Line (\d+)(?:, Column \d+)?\])?\n/g)].at(-1)?.[1];
  const cause = report.split("\n").at(-1)?.trim() ?? "";
  const message = cause.replace(/^\w*Error: |^parse\w+: /, "");
  // nunjucks counts lines from 0 in an error that a call throws, and from 1 in its own.
  const line = number ? Number(number) - (/^\w*Error: /.test(cause) ? 0 : 1) : undefined;
  const { template, firstLine } = templates.findLast((each) => each.firstLine <= (line ?? Infinity)) as Numbered;
  const above = template.text.split("\n").slice(0, (line ?? 0) - firstLine);
  const start = line === undefined ? unclosedTag(template.text) : above.join("\n").length + Math.sign(above.length);
  // `withTags` closes a tag at the start of the following line, so that line's own text starts after the `%}`.
  const offset = start + (template.text.startsWith("%}", start) ? 2 : 0);
  if (message.includes("Maximum call stack")) {
    return template.error(offset, "the template is nested too deeply, or a macro calls itself without end");
  }
  if (!message.includes("null or undefined")) return template.error(offset, `the template is not valid: ${message}`);
  const hint = 'Give the variable a value in the config\'s "vars", or with --var name=value.';
  return template.error(offset, "the template uses a variable that has no value", hint);
}

/** The offset of the tag that was left open. nunjucks gives no line for an error at the end of the file. */
function unclosedTag(text: string): number {
  const open: number[] = [];
  for (const match of text.matchAll(/\{%-?\s*(end)?(?:if|for|macro|call|filter|block|raw)\b/g)) {
    if (match[1]) open.pop();
    else open.push(match.index);
  }
  return open.at(-1) ?? Math.max(0, ...["{{", "{%", "{#"].map((tag) => text.lastIndexOf(tag)));
}
