import type { Location, SqlDeployError } from "../errors.js";
import type { Statement } from "./model.js";
import { failAt } from "./problems.js";

/** A file as it was read. */
interface Origin {
  file: string;
  text: string;
  lineStarts?: number[];
}

/**
 * A stretch of mapped text, from `start` to the next segment, that was copied from `offset` in its origin. If it is
 * `fixed`, it was generated instead, and all of it maps to `offset`.
 */
interface Segment {
  start: number;
  origin: Origin;
  offset: number;
  fixed: boolean;
}

export interface Edit {
  start: number;
  end: number;
  text: string | MappedText;
}

/** Text that still knows which file and line each part came from after it has been cut, joined or rewritten. */
export class MappedText implements Statement {
  private constructor(
    readonly text: string,
    private readonly segments: Segment[],
  ) {}

  static ofFile(file: string, text: string): MappedText {
    return new MappedText(text, [{ start: 0, origin: { file, text }, offset: 0, fixed: false }]);
  }

  static join(parts: MappedText[]): MappedText {
    const segments: Segment[] = [];
    let text = "";
    for (const part of parts) {
      for (const segment of part.segments) segments.push(startingAt(segment.start + text.length, segment));
      text += part.text;
    }
    return new MappedText(text, segments);
  }

  // A property and not a method, so that `{ ...statement }` keeps it.
  readonly locate = (offset: number): Location => {
    const { origin, offset: at } = this.segmentAt(offset);
    origin.lineStarts ??= lineStartsOf(origin.text);
    const starts = origin.lineStarts;
    const line = lastAtOrBefore(starts.length, (index) => starts[index] ?? 0, at);
    const start = starts[line] ?? 0;
    const text = origin.text.slice(start, (starts[line + 1] ?? origin.text.length + 1) - 1);
    return { file: origin.file, line: line + 1, column: at - start + 1, text };
  };

  slice(start: number, end = this.text.length): MappedText {
    if (start === 0 && end === this.text.length) return this;
    const segments = [this.segmentAt(start)];
    for (let index = this.indexAt(start) + 1; ; index++) {
      const segment = this.segments[index];
      if (!segment || segment.start >= end) break;
      segments.push(startingAt(segment.start - start, segment));
    }
    return new MappedText(this.text.slice(start, end), segments);
  }

  /** New text whose errors are all reported at one offset of this text. */
  generated(text: string, offset: number): MappedText {
    return new MappedText(text, [{ ...this.segmentAt(offset), fixed: true }]);
  }

  /** The edits must be in order, and must not overlap. */
  edit(edits: Edit[]): MappedText {
    if (edits.length === 0) return this;
    const parts: MappedText[] = [];
    let at = 0;
    for (const { start, end, text } of edits) {
      parts.push(this.slice(at, start), typeof text === "string" ? this.generated(text, start) : text);
      at = end;
    }
    return MappedText.join([...parts, this.slice(at)]);
  }

  /** The same text with these ranges turned to spaces. */
  blank(ranges: { start: number; end: number }[]): MappedText {
    let text = "";
    for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
      text = (text + this.text.slice(text.length, start)).padEnd(end);
    }
    return new MappedText(text + this.text.slice(text.length), this.segments);
  }

  error(offset: number, message: string, hint?: string): SqlDeployError {
    return failAt(this.locate(offset))(message, hint);
  }

  private indexAt(offset: number): number {
    return lastAtOrBefore(this.segments.length, (index) => this.segments[index]?.start ?? 0, offset);
  }

  /** The first segment of a text that is cut from this one at `offset`. */
  private segmentAt(offset: number): Segment {
    const { start, origin, offset: from, fixed } = this.segments[this.indexAt(offset)] as Segment;
    const moved = fixed ? from : Math.min(from + Math.max(0, offset - start), origin.text.length);
    return { start: 0, origin, offset: moved, fixed };
  }
}

function startingAt(start: number, { origin, offset, fixed }: Segment): Segment {
  return { start, origin, offset, fixed };
}

function lineStartsOf(text: string): number[] {
  const starts = [0];
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) starts.push(at + 1);
  return starts;
}

/** Binary search: the last index whose value is at most `target`, or 0. */
function lastAtOrBefore(count: number, valueAt: (index: number) => number, target: number): number {
  let low = 0;
  let high = count - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (valueAt(middle) <= target) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The items that start in none of the ranges. Both lists are in order of their starts. */
export function outside<T extends { start: number }>(ranges: { start: number; end: number }[], items: T[]): T[] {
  let next = 0;
  return items.filter(({ start }) => {
    while ((ranges[next]?.end ?? Infinity) <= start) next++;
    return start < (ranges[next]?.start ?? Infinity);
  });
}
