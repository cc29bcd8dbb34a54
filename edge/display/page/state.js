// What the page knows, and who wants to hear when it changes.

export const state = {
  isFile: false, // the server reviews files, and has no monitor
  isReview: false, // the numbers are those of `cursorT`, and not of now
  caseId: null,
  description: null, // from /api/case
  status: null, // null whenever it may be out of date
  lastStatus: null,
  isLost: false,
  cursorT: null,
  moment: null, // from /api/moment, for `cursorT`
  view: "overview",
};

const listeners = new EventTarget();

/** The events are `case`, `description`, `status`, `events`, `samples`, `waves`, `moment`,
 * `view` and `rest`, which comes when the page goes back to the present. */
export function on(names, listener) {
  for (const name of names.split(" ")) {
    listeners.addEventListener(name, (event) => listener(event.detail));
  }
}

export const emit = (name, detail) => listeners.dispatchEvent(new CustomEvent(name, { detail }));

export const isStreaming = () => state.status?.link.state === "streaming";

/** The results to show. Without the server or the amplifier, there are none. */
export function shown() {
  if (state.isReview) return state.moment ?? {};
  return isStreaming() ? state.status : { t: state.status?.t, last_assessment: state.status?.last_assessment };
}

export const endT = () => (state.isReview ? state.description?.length_s : state.lastStatus?.t) ?? 0;

export const limits = () => (!state.isReview && state.lastStatus?.limits) || {};

export function showView(view) {
  state.view = view;
  emit("view");
}
