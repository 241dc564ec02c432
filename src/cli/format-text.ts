import type { Colors } from "./terminal.js";

export function colorDiff(diff: string, colors: Colors): string {
  const paint: Record<string, (text: string) => string> = { "+": colors.green, "-": colors.red, "@": colors.cyan };
  return visible(diff).replace(/^.+$/gm, (line) => paint[line.charAt(0)]?.(line) ?? line);
}

/** Replaces control characters with symbols, so that text from the database cannot move the cursor or hide its line. */
export function visible(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\u2028\u2029]/gu, (character) => {
    const code = character.charCodeAt(0);
    return code < 32 ? String.fromCharCode(0x2400 + code) : "\ufffd";
  });
}

export function indent(text: string, by = "    "): string {
  return text.replace(/^(?=.)/gm, by);
}

/** A Markdown code block, with a fence longer than any run of backticks in the text. */
export function markdownBlock(text: string, language: string): string {
  const fence = fenceFor(text, 3);
  return `${fence}${language}\n${visible(text)}\n${fence}`;
}

export function markdownCode(text: string): string {
  const fence = fenceFor(text, 1);
  const pad = fence.length > 1 ? " " : "";
  return `${fence}${pad}${visible(text).replaceAll("\n", " ")}${pad}${fence}`;
}

function fenceFor(text: string, least: number): string {
  return "`".repeat((text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length + 1), least));
}
