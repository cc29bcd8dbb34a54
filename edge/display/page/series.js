// The columns and marks behind a trend. Only what is new is fetched again.
import { read } from "./api.js";

const MOST_COLUMNS = 720;
const NO_COLUMNS = { sedation: [], patterns: [], burden: [] };

/** One epoch, or else a multiple of both kinds of epoch. */
export function columnS(spanS) {
  const leastS = spanS / MOST_COLUMNS;
  return leastS <= 4 ? 4 : 20 * 2 ** Math.max(0, Math.ceil(Math.log2(leastS / 20)));
}

export class Series {
  #isBusy = false;
  #epoch = 0;

  constructor() {
    this.clear();
  }

  clear() {
    Object.assign(this, { columns: NO_COLUMNS, marks: [], everyS: 0, startS: 0, endS: -1, hasNewEvents: true });
    this.#epoch++;
  }

  /** Whether anything has changed. While a request is under way, no other is made. */
  async cover(startS, endS, everyS) {
    if (this.#isBusy) return false;
    const isContinued = everyS === this.everyS && startS >= this.startS && startS <= this.endS;
    const isCurrent = isContinued && endS - this.endS < Math.min(everyS, 60) / 2;
    if (isCurrent && !this.hasNewEvents) return false;
    const lastStarts = Object.values(this.columns).map((columns) => columns.at(-1)?.start_s ?? startS);
    const fromS = isContinued ? Math.min(endS, Math.max(startS, Math.min(...lastStarts))) : startS;
    const wantsMarks = this.hasNewEvents || !isContinued || endS - this.endS > 60;
    const epoch = this.#epoch;
    this.#isBusy = true;
    this.hasNewEvents = false;
    const [fresh, marks] = await Promise.all([
      read("trends", { start_s: fromS, end_s: endS, every_s: everyS }),
      wantsMarks ? read("marks", { start_s: startS, end_s: endS, every_s: everyS }) : this.marks,
    ]);
    this.#isBusy = false;
    if (!fresh || !marks || epoch !== this.#epoch) {
      this.hasNewEvents = true;
      return false;
    }
    const merged = Object.entries(fresh).map(([name, columns]) => {
      const firstS = columns[0]?.start_s ?? Infinity;
      const kept = isContinued ? this.columns[name].filter((old) => old.end_s > startS && old.start_s < firstS) : [];
      return [name, [...kept, ...columns]];
    });
    Object.assign(this, { columns: Object.fromEntries(merged), marks, everyS, startS, endS });
    return true;
  }
}
