// The one sheet and the one message. Neither ever covers the alarms or the numbers.
import { write } from "./api.js";
import { $, button, el, fill, fillSelect } from "./dom.js";
import { on, state } from "./state.js";

const TOAST_MS = 4000;
const UNDO_MS = 15000;
const MINUTES_AGO = [2, 5, 10, 15, 30, 45, 60, 90, 120];
let refresh = null;
let toastTimer;

/** If `content` is a function, it is called again whenever there is news. */
export function openSheet(title, content, tools = []) {
  refresh = typeof content === "function" ? () => fill($("sheet-body"), content()) : null;
  $("sheet-title").textContent = title;
  $("sheet-tools").replaceChildren(...tools);
  $("sheet-body").replaceChildren(...(refresh ? [] : content));
  refresh?.();
  showSheet(true);
  $("toast").hidden = true;
  $("sheet-body").scrollTop = 0;
  $("sheet-title").focus();
}

export function closeSheet() {
  refresh = null;
  $("sheet-body").replaceChildren();
  showSheet(false);
}

function showSheet(isOpen) {
  $("sheet").hidden = !isOpen;
  document.body.classList.toggle("has-sheet", isOpen);
  for (const view of document.querySelectorAll("main > section")) view.inert = isOpen;
}

/** A failure stays until somebody has seen it. */
export function toast(text, { undo, isFailure = false } = {}) {
  const hide = () => ($("toast").hidden = true);
  const action = button(undo ? "Undo" : "OK", () => (hide(), undo?.()));
  $("toast").replaceChildren(el("span", {}, text), action);
  $("toast").classList.toggle("is-failure", isFailure);
  $("toast").hidden = false;
  clearTimeout(toastTimer);
  if (!isFailure) toastTimer = setTimeout(hide, undo ? UNDO_MS : TOAST_MS);
}

/** Sends a change, and gives the answer; or says why it failed, and gives null. */
export async function send(method, name, fields) {
  try {
    return await write(method, name, fields);
  } catch (error) {
    toast(error.message, { isFailure: true });
    return null;
  }
}

/** As `send`, from a sheet: a second touch does nothing, and a failure keeps what was entered. */
export async function submit(method, name, fields) {
  if ($("sheet").inert) return null;
  $("sheet").inert = true;
  const answer = await send(method, name, fields);
  $("sheet").inert = false;
  if (answer) closeSheet();
  return answer;
}

export function ask(title, paragraphs, answers) {
  const buttons = el("div", { class: "answers" }, answers);
  openSheet(title, [...paragraphs.map((text) => el("p", {}, text)), buttons]);
}

/** A control for an entry made late. `fields()` gives its `t`, or nothing for the first choice. */
export function whenPicker(firstChoice = "Now") {
  const select = el("select", { "aria-label": "When" });
  const earlier = MINUTES_AGO.filter((minutes) => 60 * minutes <= state.lastStatus.t);
  fillSelect(select, [[0, firstChoice], ...earlier.map((minutes) => [minutes, `${minutes} min ago`])]);
  const fields = () => (+select.value ? { t: state.lastStatus.t - 60 * select.value } : {});
  return { select, fields };
}

$("sheet-close").onclick = closeSheet;
addEventListener("keydown", (event) => event.key === "Escape" && closeSheet());
on("status moment", () => refresh?.());
on("view", closeSheet);
on("case", () => {
  closeSheet();
  if (!$("toast").classList.contains("is-failure")) $("toast").hidden = true;
});
