import type { CatalogObject, Property } from "../../dialects/catalog-object.js";
import { readCreate, readList } from "../../source/create-statement.js";
import { codeTokens, isWord } from "../../source/lexer.js";
import type { Entry } from "../ledger/model.js";
import { sameProperties, without } from "./properties.js";

/**
 * What tells an overload apart from its namesakes once its argument types have changed, the best sign first: its body,
 * then the names of its parameters. Each gives a key for a `CREATE` statement. Only PostgreSQL has overloads.
 */
export const OVERLOAD_SIGNS: ((create: string) => string)[] = [
  (create) => {
    const { rest } = partsOf(create);
    const body = rest.findIndex((token) => isWord(token, "as", "return", "atomic"));
    return rest
      .slice(Math.max(0, body))
      .map(({ text }) => text.replace(/\s+/g, " "))
      .join(" ");
  },
  (create) => {
    const parameters = partsOf(create).parameters.map((tokens) =>
      tokens.filter((token) => !isWord(token, "in", "out", "inout", "variadic")),
    );
    return parameters.map(([name, type]) => (type && type.type !== "symbol" ? name?.text.toLowerCase() : "")).join();
  },
];

/** Whether it matters which of `count` new overloads takes over the properties of which old one. */
export function pairingMatters(old: { entry: Entry; live?: CatalogObject }[], count: number): boolean {
  const lists = old.map(({ entry, live }) => without((live ?? entry).properties, entry.granted));
  const [first = []] = lists;
  // A new overload that gets no partner starts out open to PUBLIC, and with nothing else but an owner.
  const isOpen = ({ type, name }: Property): boolean => type === "grant" && name === "PUBLIC";
  const isLikeNew = first.some(isOpen) && first.every((property) => property.type === "owner" || isOpen(property));
  return lists.some((list) => !sameProperties(list, first)) || (count > old.length && !isLikeNew);
}

function partsOf(create: string) {
  const tokens = codeTokens(create, "postgres");
  const { items, next } = readList(tokens, readCreate(tokens, "postgres")?.next ?? 0);
  return { parameters: items, rest: tokens.slice(next) };
}
