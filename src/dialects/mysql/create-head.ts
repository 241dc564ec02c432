import { isWord, nextToken, type Token } from "../../source/lexer.js";
import { CATALOG_KINDS } from "../../source/object-kinds.js";
import { parseAccount } from "./names.js";

/** Where the parts of a `CREATE` statement's head are. */
interface Head {
  /** The `DEFINER = x` clause, or the empty place where it would go. */
  definer: { start: number; end: number; account?: string };
  /** The object's name, with its database if it has one. */
  name: { start: number; end: number };
}

export function headOf(create: string): Head {
  const tokens = tokensOfHead(create);
  const definer = tokens.findIndex((token, index) => isWord(token, "definer") && tokens[index + 1]?.text === "=");
  const kind = tokens.findIndex((token, index) => index > (definer < 0 ? 0 : definer + 2) && isKind(token));
  const next = tokens.findIndex(
    (token, index) => index > (definer < 0 ? 0 : definer + 2) && (index === kind || isWord(token, "sql", "aggregate")),
  );
  const end = tokens[next]?.start ?? 0;
  const first = isWord(tokens[kind + 1], "if") ? kind + 4 : kind + 1;
  const name = {
    start: tokens[first]?.start ?? 0,
    end: tokens[tokens[first + 1]?.text === "." ? first + 2 : first]?.end ?? 0,
  };
  if (definer < 0 || definer > kind) return { definer: { start: end, end }, name };
  const written = create.slice(tokens[definer + 2]?.start, end);
  const account = /^current_(user|role)\b/i.test(written) ? undefined : parseAccount(written);
  return { definer: { start: tokens[definer]?.start ?? 0, end, account }, name };
}

export function splice(text: string, { start, end }: { start: number; end: number }, replacement: string): string {
  return text.slice(0, start) + replacement + text.slice(end);
}

/** A catalog has thousands of bodies, so this stops after the longest name that can follow the kind: `IF NOT EXISTS a.b`. */
function tokensOfHead(create: string): Token[] {
  const tokens: Token[] = [];
  for (let token = nextToken(create, 0, "mysql"); token; token = nextToken(create, token.end, "mysql")) {
    if (token.type !== "comment") tokens.push(token);
    if (isKind(tokens.at(-7)) && tokens.at(-8)?.text !== "=") break;
  }
  return tokens;
}

function isKind(token: Token | undefined): boolean {
  return (
    token?.type === "word" &&
    (CATALOG_KINDS as string[]).includes(token.text.toLowerCase()) &&
    !isWord(token, "aggregate")
  );
}

export function statedDefiner(create: string): string | undefined {
  return /definer/i.test(create) ? headOf(create).definer.account : undefined;
}

export function withoutDefiner(create: string): string {
  return splice(create, headOf(create).definer, "");
}

export function renamed(create: string, name: string): string {
  return splice(create, headOf(create).name, name);
}

/** The index of the `ROW` that ends a trigger's head, or -1. */
export function endOfTriggerHead(tokens: Token[]): number {
  return tokens.findIndex((token, index) => isWord(token, "row") && isWord(tokens[index - 1], "each"));
}
