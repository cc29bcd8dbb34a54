// Requests. Each names the case on screen, and an answer about an earlier one is dropped.
import { emit, endT, state } from "./state.js";

const READ_MS = 30000;
const WRITE_MS = 10000;

export function address(name, query = {}) {
  const caseId = state.caseId === null ? {} : { case: state.caseId };
  return `/api/${name}?${new URLSearchParams({ ...caseId, ...query })}`;
}

/** Null if it fails. Callers ask again later, and the banner tells of a lost server. */
export async function read(name, query) {
  const { caseId } = state;
  try {
    const response = await fetch(address(name, query), { signal: AbortSignal.timeout(READ_MS) });
    if (response.status === 401) location.reload();
    if (!response.ok) return null;
    const content = await (name === "eeg" ? response.arrayBuffer() : response.json());
    return caseId === state.caseId ? content : null;
  } catch {
    return null;
  }
}

/** Throws an error whose message is for the nurse. */
export async function write(method, name, fields = {}) {
  let response, content;
  try {
    const body = JSON.stringify({ case: state.lastStatus.case.id, ...fields });
    response = await fetch(`/api/${name}`, { method, body, signal: AbortSignal.timeout(WRITE_MS) });
    content = await response.json();
  } catch {
    throw new Error("The monitor did not answer, so this may not be saved. Check under Events.");
  }
  if (!response.ok) throw new Error(content.error);
  return content;
}

/** Null goes back to the present. */
export async function moveCursor(t) {
  const cursorT = t === null ? null : Math.max(0.001, Math.min(t, endT()));
  Object.assign(state, { cursorT, moment: null });
  emit("moment");
  if (cursorT === null) return;
  const moment = await read("moment", { t: cursorT });
  if (state.cursorT !== cursorT) return;
  state.moment = moment;
  emit("moment");
}
