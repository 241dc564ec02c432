import type { Node } from "@babel/types";
import { sourceOf } from "./syntax-tree.js";

/** Thrown for a query that extract has to leave as it is. The message says why. */
export class Unconvertible extends Error {}

export const NAMES_ADVICE = 'Write it as :identifier:name, and list the choices with "-- param: name in (a, b)"';

/** An expression in backticks, shortened for a message. */
export function shown(node: Node): string {
  const code = sourceOf(node).replace(/\s+/g, " ");
  return `\`${code.length > 50 ? `${code.slice(0, 47)}...` : code}\``;
}
