// Entering, correcting and withdrawing a RASS score (the scale of Sessler et al. 2002).
import { $, button, el } from "./dom.js";
import { rassText, timeText } from "./format.js";
import { ask, closeSheet, openSheet, send, submit, toast, whenPicker } from "./sheet.js";

export const LEVELS = new Map([
  [4, ["Combative", "Violent; staff are in danger"]],
  [3, ["Very agitated", "Aggressive, or pulls at tubes and lines"]],
  [2, ["Agitated", "Often moves without purpose, or fights the ventilator"]],
  [1, ["Restless", "Anxious; moves, but not forcefully"]],
  [0, ["Alert and calm", "Awake and attentive by themselves"]],
  [-1, ["Drowsy", "To voice: eye contact for over 10 s"]],
  [-2, ["Light sedation", "To voice: eye contact for under 10 s"]],
  [-3, ["Moderate sedation", "To voice: moves, but no eye contact"]],
  [-4, ["Deep sedation", "Nothing to voice; moves when shaken"]],
  [-5, ["Unarousable", "Nothing to voice or to being shaken"]],
]);

function levelButtons(choose, chosen) {
  const buttons = [...LEVELS].map(([rass, [name, description]]) =>
    button(
      [el("b", {}, rassText(rass)), el("span", {}, name, el("small", {}, description))],
      () => choose(rass),
      { "data-rass": rass, "aria-pressed": rass === chosen ? "true" : null },
    ),
  );
  return el("div", { class: "levels" }, buttons);
}

const named = (score) => `RASS ${rassText(score.rass)} at ${timeText(score.t)}`;

async function withdraw(score, by = send) {
  if (await by("DELETE", `assessments/${score.id}`)) toast(`${named(score)} is withdrawn.`);
}

function enter() {
  const when = whenPicker();
  async function choose(rass) {
    const score = await submit("POST", "assessments", { rass, ...when.fields() });
    if (score) toast(`${named(score)} is saved.`, { undo: () => withdraw(score) });
  }
  openSheet("What RASS did you find?", [levelButtons(choose)], [when.select]);
}

export function correct(old) {
  const when = whenPicker("Same time");
  const path = `assessments/${old.id}`;
  async function choose(rass) {
    const score = await submit("PATCH", path, { rass, ...when.fields() });
    const undo = () => send("PATCH", path, { rass: old.rass, t: old.t });
    if (score) toast(`Corrected to ${named(score)}.`, { undo });
  }
  openSheet(`Correct ${named(old)}`, [levelButtons(choose, old.rass)], [when.select]);
}

export function askToWithdraw(score) {
  ask(`Withdraw ${named(score)}?`, ["The estimate becomes what it would have been without this score."], [
    button("Keep it", closeSheet),
    button("Withdraw it", () => withdraw(score, submit), { class: "primary" }),
  ]);
}

$("open-rass").onclick = enter;
