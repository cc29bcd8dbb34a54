// The EEG on screen: the live strip, or the stored seconds around the cursor.
import { read } from "./api.js";
import { emit, endT, isStreaming, on, state } from "./state.js";
import { FILTERS, Strip, unpack } from "./strip.js";

export const EPOCH_S = 10;
const LIVE_S = 32;
const STORED_S = 44; // the longest sweep either side of an epoch, and time for the filters to settle
const SILENT_MS = 3000;

export const settings = { gainUv: 100, sweepS: 10, filter: Object.keys(FILTERS)[0] };
let live = null;
let stored = null;
let heardAt = 0;

export function setFilter(name) {
  settings.filter = name;
  for (const strip of [live, stored]) strip?.setFilter(FILTERS[name]);
}

export const epochEndT = () => Math.ceil(state.cursorT / EPOCH_S) * EPOCH_S;

/** `startS` is null for the live sweep. A trace that has stopped moving is not shown. */
export function source(sweepS) {
  if (state.cursorT === null) {
    const isMoving = !state.isReview && isStreaming() && Date.now() - heardAt < SILENT_MS;
    return { strip: isMoving ? live : null, startS: null };
  }
  const middleS = sweepS < EPOCH_S ? Math.ceil(state.cursorT / sweepS) * sweepS - sweepS / 2 : epochEndT() - EPOCH_S / 2;
  return { strip: stored, startS: Math.max(0, middleS - sweepS / 2) };
}

let loadedT = null;

async function load() {
  const wantedT = state.cursorT === null ? null : epochEndT();
  if (wantedT === loadedT) return;
  [loadedT, stored] = [wantedT, null];
  if (wantedT === null) return;
  const startS = Math.max(0, wantedT - STORED_S + EPOCH_S);
  const buffer = await read("eeg", { start_s: startS, end_s: startS + STORED_S });
  if (loadedT !== wantedT) return;
  if (buffer) stored = new Strip(unpack(buffer), STORED_S + 1, FILTERS[settings.filter]);
  if (!buffer || wantedT > endT()) loadedT = undefined; // to be read again
  emit("waves");
}

on("samples", (samples) => {
  if (live) live.append(samples);
  else live = new Strip(samples, LIVE_S, FILTERS[settings.filter]);
  heardAt = Date.now();
  if (state.cursorT === null) emit("waves");
});
on("moment", load);
on("case", () => (live = stored = loadedT = null));
