import { type Location, SqlDeployError } from "../errors.js";
import { codeTokens, dollarQuoted, identifierOf, isWord, type Token } from "../source/lexer.js";
import type { Family } from "../source/model.js";
import { hasBody, isUsable } from "../source/object-kinds.js";
import type { ObjectId } from "./model.js";

/** What ordering needs to know of an object. */
export interface Orderable {
  id: ObjectId;
  label: string;
  location?: Location;
  mentions: ReadonlySet<string>;
  /**
   * It is a written-out `CREATE`, which needs no compiling. Such a routine can be created before what its body names.
   */
  written: boolean;
  text(): string;
}

export interface Order<T> {
  /**
   * Each level depends only on earlier ones. Objects that nothing depends on are all in the last, to compile in one
   * batch.
   */
  levels: T[][];
  /**
   * Routines that a cycle puts before something that their bodies name, so that the bodies cannot be checked on
   * `CREATE`.
   */
  unchecked: Set<T>;
}

type Edges<T> = Map<T, Set<T>>;

/**
 * Sorts objects by their dependencies. An object is taken to depend on every object whose name it mentions, which may
 * be too many. Where that gives a cycle, the dependencies inside it are narrowed step by step until it is broken.
 */
export function orderObjects<T extends Orderable>(objects: T[], family: Family): Order<T> {
  const edges = edgesOf(objects);
  const unchecked = new Set<T>();
  const isWrittenRoutine = ({ id, written }: T): boolean => written && hasBody(id);
  // Each step gives the names that an object still depends on: its real references, then only those outside a
  // routine's quoted body, then none for a routine. Undefined leaves the object's dependencies as they are.
  const narrowings: ((object: T) => Set<string> | undefined)[] = [
    (object) => referencesIn(object, family, true),
    (object) => (isWrittenRoutine(object) ? referencesIn(object, family, false) : undefined),
    (object) => (isWrittenRoutine(object) ? new Set() : undefined),
  ];
  for (let round = 0; ; round++) {
    const { levels, stuck } = sortIntoLevels(objects, edges);
    if (stuck.length === 0) return { levels, unchecked };
    const narrow = narrowings[round];
    if (!narrow) throw cycleError(stuck, edges);
    for (const group of cyclicGroups(stuck, edges)) {
      for (const object of group) {
        const [kept, needs] = [narrow(object), edges.get(object) as Set<T>];
        const dropped = [...needs].filter((need) => group.has(need) && kept?.has(lowerName(need)) === false);
        for (const need of dropped) needs.delete(need);
        if (dropped.length > 0 && isWrittenRoutine(object)) unchecked.add(object);
      }
    }
  }
}

export function lowerName({ id }: { id: ObjectId }): string {
  return id.name.toLowerCase();
}

function edgesOf<T extends Orderable>(objects: T[]): Edges<T> {
  const byName = new Map<string, T[]>();
  for (const object of objects) byName.set(lowerName(object), [...(byName.get(lowerName(object)) ?? []), object]);
  return new Map(
    objects.map((object) => {
      // Nothing uses a trigger, but a MySQL trigger that FOLLOWS or PRECEDES another needs that one to exist.
      const isPlaced =
        object.id.kind === "trigger" && ["follows", "precedes"].some((word) => object.mentions.has(word));
      const needs = new Set<T>();
      for (const name of object.mentions) {
        for (const other of byName.get(name) ?? []) {
          if (other !== object && (isUsable(other.id) || (isPlaced && other.id.kind === "trigger"))) needs.add(other);
        }
      }
      return [object, needs];
    }),
  );
}

/** `stuck` are the objects that are in a cycle, or depend on one. */
function sortIntoLevels<T>(objects: T[], edges: Edges<T>): { levels: T[][]; stuck: T[] } {
  const needed = new Set([...edges.values()].flatMap((needs) => [...needs]));
  const placed = new Set<T>();
  const isReady = (object: T): boolean => [...(edges.get(object) ?? [])].every((need) => placed.has(need));
  const levels: T[][] = [];
  let waiting = objects.filter((object) => needed.has(object));
  for (let level = waiting.filter(isReady); level.length > 0; level = waiting.filter(isReady)) {
    for (const object of level) placed.add(object);
    levels.push(level);
    waiting = waiting.filter((object) => !placed.has(object));
  }
  return { levels: [...levels, objects.filter((object) => !needed.has(object))], stuck: waiting };
}

/** The strongly connected components that have more than one member. */
function cyclicGroups<T>(stuck: T[], edges: Edges<T>): Set<T>[] {
  const users: Edges<T> = new Map(stuck.map((object) => [object, new Set()]));
  for (const object of stuck) for (const need of edges.get(object) ?? []) users.get(need)?.add(object);
  const left = new Set(stuck);
  const reach = (start: T, along: Edges<T>): Set<T> => {
    const reached = new Set([start]);
    for (const object of reached) for (const next of along.get(object) ?? []) if (left.has(next)) reached.add(next);
    return reached;
  };
  const groups: Set<T>[] = [];
  for (const object of left) {
    const below = reach(object, edges);
    const group = new Set([...reach(object, users)].filter((user) => below.has(user)));
    for (const member of group) left.delete(member);
    if (group.size > 1) groups.push(group);
  }
  return groups;
}

function cycleError<T extends Orderable>(stuck: T[], edges: Edges<T>): SqlDeployError {
  const problems = cyclicGroups(stuck, edges).map((group) => {
    const path: T[] = [];
    let [next] = group;
    for (; next && !path.includes(next); next = [...(edges.get(next) ?? [])].find((need) => group.has(need))) {
      path.push(next);
    }
    const cycle = path.slice(path.indexOf(next as T));
    return {
      message: `these objects need one another: ${[...cycle, ...cycle.slice(0, 1)].map(({ id }) => id.name).join(" -> ")}`,
      location: cycle[0]?.location,
      subject: cycle[0]?.label,
      hint: "None of them can be created first. Move what they share into an object of its own.",
    };
  });
  return new SqlDeployError(problems);
}

/**
 * The names in the object's SQL that stand where a table, routine or type can, which leaves out columns and aliases.
 */
export function referencesIn(object: Orderable, family: Family, withBody: boolean): Set<string> {
  const tokens = codeTokens(object.text(), family).flatMap((token) => {
    const quoted = withBody && dollarQuoted(token);
    return quoted ? codeTokens(quoted.body, family) : token;
  });
  const nameOf = (token: Token): string => identifierOf(token, family).toLowerCase();
  const own = object.written ? tokens.findIndex((token) => nameOf(token) === lowerName(object)) : -1;
  const references = new Set<string>();
  const inFrom = [false];
  tokens.forEach((token, index) => {
    if (token.text === "(") inFrom.push(isWord(tokens[index - 1], "from", "join"));
    else if (token.text === ")") inFrom.pop();
    else if (isWord(token, "from", "join")) inFrom[inFrom.length - 1] = true;
    else if (isWord(token, ...AFTER_FROM) || token.text === ";") inFrom[inFrom.length - 1] = false;
    if (index === own || tokens[index + 1]?.text === ".") return;
    const before = tokens[tokens[index - 1]?.text === "." ? index - 3 : index - 1];
    const isListed = inFrom.at(-1) && (before?.text === "," || before?.text === "(");
    const isUsed = /^[(%]$/.test(tokens[index + 1]?.text ?? "") || before?.text === "::";
    if (isListed || isUsed || isWord(before, ...BEFORE_NAME) || object.id.kind === "aggregate") {
      references.add(nameOf(token));
    }
  });
  return references;
}

const AFTER_FROM = ["where", "group", "having", "order", "limit", "window", "select", "set", "returning"];
const BEFORE_NAME = ["from", "join", "into", "update", "table", "call", "setof", "returns", "follows", "precedes"];
