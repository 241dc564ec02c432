import { distance } from "fastest-levenshtein";

/** A hint that names the candidate which the word is most likely a misspelling of, if any is close. */
export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  const lower = word.toLowerCase();
  let best: string | undefined;
  let least = Math.min(3, Math.ceil(word.length / 3)) + 1;
  for (const candidate of candidates) {
    if (candidate === word) continue;
    const other = candidate.toLowerCase();
    const edits = isSwap(lower, other) ? 0.5 : distance(lower, other);
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best === undefined ? undefined : `Did you mean "${best}"?`;
}

/** Whether the words differ by one letter added, dropped or changed, or by two neighbouring letters swapped. */
export function isTypo(word: string, intended: string): boolean {
  return isSwap(word, intended) || (Math.abs(word.length - intended.length) < 2 && distance(word, intended) === 1);
}

function isSwap(a: string, b: string): boolean {
  if (a.length !== b.length || a === b) return false;
  let at = 0;
  while (a[at] === b[at]) at++;
  return a[at] === b[at + 1] && a[at + 1] === b[at] && a.slice(at + 2) === b.slice(at + 2);
}
