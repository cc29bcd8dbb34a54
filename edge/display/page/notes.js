// Notes and drug events, by touch alone if need be.
import { $, button, el, fillChoices } from "./dom.js";
import { timeText } from "./format.js";
import { openSheet, submit, toast, whenPicker } from "./sheet.js";
import { MAX_NOTE_LENGTH } from "./vocabulary.js";

const PHRASES = {
  Drug: [
    "Propofol", "Midazolam", "Dexmedetomidine", "Ketamine",
    "Fentanyl", "Remifentanil", "Morphine", "Muscle relaxant",
    "Levetiracetam", "Lorazepam", "Thiopental", "Clonidine",
    "bolus", "started", "increased", "decreased", "stopped",
  ],
  Note: [
    "Suction", "Turned", "Washed", "Physiotherapy",
    "Sedation hold", "Examined", "Procedure", "Transport",
    "Jerks seen", "Shivering", "Eyes open", "Electrodes adjusted",
  ],
};
const KEYS = ["1234567890", "qwertyuiop", "asdfghjkl/", "zxcvbnm."];

function keyboard(input) {
  const type = (text) => () => (input.value = (input.value + text).slice(0, MAX_NOTE_LENGTH));
  const erase = () => (input.value = [...input.value].slice(0, -1).join(""));
  const rows = KEYS.map((keys) => el("div", {}, [...keys].map((key) => button(key, type(key)))));
  rows.at(-1).append(button("Space", type(" "), { class: "wide" }), button("Erase", erase, { class: "wide" }));
  return el("div", { class: "keys", onclick: () => (input.scrollLeft = input.scrollWidth) }, rows);
}

function open() {
  let kind = "Drug";
  const when = whenPicker();
  const input = el("input", {
    id: "note-text",
    maxlength: MAX_NOTE_LENGTH,
    autocomplete: "off",
    "aria-label": "Text",
    placeholder: "Touch words below, or type",
    onkeydown: (event) => event.key === "Enter" && save(),
  });
  const [kinds, pad] = [el("span", { class: "choices" }), el("div")];
  const keys = button("Keyboard", () => showPad(keys.ariaPressed !== "true"));

  function showPad(hasKeys) {
    const add = (phrase) => () => (input.value = `${input.value.trim()} ${phrase} `.trimStart());
    const phrases = PHRASES[kind].map((phrase) => button(phrase, add(phrase)));
    keys.ariaPressed = String(hasKeys);
    pad.replaceChildren(hasKeys ? keyboard(input) : el("div", { class: "phrases" }, phrases));
  }

  async function save() {
    if (!input.value.trim()) return input.focus();
    const fields = { text: input.value, category: kind.toLowerCase(), ...when.fields() };
    const note = await submit("POST", "notes", fields);
    if (note) toast(`${kind} at ${timeText(note.t)} is saved.`);
  }

  fillChoices(kinds, Object.keys(PHRASES), kind, (chosen) => ((kind = chosen), showPad(false)));
  showPad(false);
  const entry = el("div", { class: "toolbar" }, input, keys, button("Save", save, { class: "primary" }));
  openSheet("Note or drug", [entry, pad], [el("span", { class: "choices" }, kinds, when.select)]);
}

$("open-note").onclick = open;
