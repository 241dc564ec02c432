import { Refusal } from "./call-error.js";

const TIMESTAMP =
  /^(\d{4,})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d):(\d\d)(?:\.(\d{1,6})\d*)?)?([+-]\d\d(?::\d\d){0,2})?( BC)?$/;

/**
 * Keeps, out of sight on a `Date` that was read from the server, the digits beyond its milliseconds. Passed back as an
 * argument, it is then the same moment again. `time` shows whether the `Date` has been changed since.
 */
const MICROSECONDS: unique symbol = Symbol.for("sqldeploy.microseconds");
type PreciseDate = Date & { [MICROSECONDS]?: { time: number; digits: string } };

/** The date's wall-clock time in a zone: `2024-02-29 13:00:00.000`, and whether the year is BC. */
export function wallClock(date: PreciseDate, zone: string): { text: string; bc: boolean } {
  const clock = zone === "local" ? localAsUtc(date) : new Date(date.getTime() + offsetOf(zone));
  const year = clock.getUTCFullYear();
  const micro = date[MICROSECONDS];
  const rest =
    clock.toISOString().slice(-20, -1).replace("T", " ") + (micro?.time === date.getTime() ? micro.digits : "");
  return { text: `${String(year < 1 ? 1 - year : year).padStart(4, "0")}${rest}`, bc: year < 1 };
}

/** Parses a timestamp. `zone` applies if the text has no offset of its own. */
export function parseTimestamp(text: string, zone: string): Date {
  const match = TIMESTAMP.exec(text);
  if (!match) throw new Refusal("VALUE", `is not a timestamp in ISO style: ${text}`);
  const date = dateOf(match, zone);
  const digits = match[7]?.slice(3);
  if (!digits || Number(digits) === 0) return date;
  return Object.defineProperty(date, MICROSECONDS, { value: { time: date.getTime(), digits } });
}

function dateOf(match: RegExpExecArray, zone: string): Date {
  const year = match[9] ? 1 - Number(match[1]) : Number(match[1]);
  const [month, day] = [Number(match[2]) - 1, Number(match[3])];
  const [hour, minute, second] = [Number(match[4] ?? 0), Number(match[5] ?? 0), Number(match[6] ?? 0)];
  const milli = Number(match[7]?.slice(0, 3).padEnd(3, "0") ?? 0);
  if (month < 0 || day === 0) return new Date(Number.NaN);
  const named = match[8] ?? zone;
  // `Date` reads the years 0 to 99 as 1900 to 1999. The calendar repeats every 400 years, so shift by that and back.
  if (named !== "local") {
    const cycles = year < 100 ? 1 : 0;
    const time = Date.UTC(year + 400 * cycles, month, day, hour, minute, second, milli);
    return new Date(time - cycles * 146_097 * 86_400_000 - offsetOf(named));
  }
  if (year >= 100) return new Date(year, month, day, hour, minute, second, milli);
  const date = new Date(2000, 0, 1, 12);
  date.setFullYear(year, month, day);
  date.setHours(hour, minute, second, milli);
  return date;
}

// The local clock time, as a UTC date. `getTimezoneOffset` would drop the seconds that historical offsets have.
function localAsUtc(date: Date): Date {
  const clock = new Date(0);
  clock.setUTCFullYear(date.getFullYear(), date.getMonth(), date.getDate());
  clock.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds(), date.getMilliseconds());
  return clock;
}

function offsetOf(zone: string): number {
  const seconds = Number(zone.slice(1, 3)) * 3600 + Number(zone.slice(4, 6)) * 60 + Number(zone.slice(7, 9));
  return (zone[0] === "-" ? -1000 : 1000) * seconds;
}
