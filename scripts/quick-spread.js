import { parse } from "@babel/parser";
import { nodesOf } from "./syntax-tree.js";

/**
 * A bundler plugin. On Node 20, `{ ...a, b }` gives each result a hidden class of its own, which makes it six times
 * slower than `{ ...null, ...a, b }`. The compiler makes many such objects for each block.
 */
export const quickSpread = {
  name: "quick-spread",
  renderChunk: rewrite,
};

function rewrite(source) {
  if (!/\{\s*\.\.\./.test(source)) return source;
  const starts = nodesOf(parse(source, { sourceType: "unambiguous" }).program)
    .filter(({ type, properties }) => type === "ObjectExpression" && properties.length > 1)
    .flatMap(({ properties: [first] }) => (first.type === "SpreadElement" ? first.start : []));
  return starts.sort((a, b) => b - a).reduce((text, at) => `${text.slice(0, at)}...null, ${text.slice(at)}`, source);
}
