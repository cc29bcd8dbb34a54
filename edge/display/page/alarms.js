// The alarm banner, its buttons and its list. Losing the monitor is the page's own alarm.
import { askSamePatient } from "./case.js";
import { $, button, el, fill } from "./dom.js";
import { timeText } from "./format.js";
import { openSheet, send } from "./sheet.js";
import { on, state } from "./state.js";
import { isBlocked, sound, testSound } from "./tones.js";
import { LIMIT_LABELS } from "./vocabulary.js";

export const PRIORITY_MARKS = { high: "!!!", medium: "!!", low: "!" };
const AUDIO_PAUSE_MS = 120000;
const lost = { acknowledged: false, pausedUntil: 0 };
let displayed = null;

function alarms() {
  if (!state.isLost) return state.status?.alarms ?? [];
  const last = state.lastStatus?.alarms.find((alarm) => alarm.priority === "high");
  const advice = last ? `Last alarm: ${last.message}` : "Nothing here is current. Check its power and network.";
  const priority = last && !last.acknowledged ? "high" : "medium";
  const message = `No connection to the monitor. ${advice}`;
  return [{ name: "lost", priority, message, acknowledged: lost.acknowledged }];
}

const pausedS = () =>
  Math.ceil(state.isLost ? Math.max(0, lost.pausedUntil - Date.now()) / 1000 : (state.status?.audio_paused_s ?? 0));

function wording({ message, latched, acknowledged }) {
  const [, headline, rest] = message.match(/^(.*?)(?:[.:](?: |$)(.*))?$/s);
  const detail = `${acknowledged ? "Acknowledged. " : ""}${rest ? rest[0].toUpperCase() + rest.slice(1) : ""}`;
  return [el("b", {}, latched ? `Earlier: ${headline}` : headline), el("small", {}, detail)];
}

/** Silence must not pass for good news when an alarm has been switched off. */
function calm(limits) {
  const off = Object.keys(limits).filter((name) => name.endsWith("_s") && limits[name] === 0);
  const names = off.map((name) => LIMIT_LABELS[name].toLowerCase()).join(", ");
  return ["No alarms", names && el("small", { class: "warning" }, `Switched off: ${names}`)];
}

function acknowledge({ name }) {
  if (name !== "lost") return send("POST", "alarms/acknowledge", { name });
  lost.acknowledged = true;
  render();
}

function renderAudio() {
  const seconds = pausedS();
  const countdown = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  fill($("audio"), isBlocked() ? "No sound: touch here" : seconds ? `Audio paused ${countdown}` : "Pause audio");
  $("audio").classList.toggle("is-silent", isBlocked() || seconds > 0);
}

function render() {
  if (!state.isLost) Object.assign(lost, { acknowledged: false, pausedUntil: 0 });
  const all = alarms();
  const sounding = all.find((alarm) => !alarm.acknowledged);
  displayed = sounding ?? all[0];
  const others = all.filter((alarm) => alarm !== displayed);
  if (displayed) $("banner").dataset.priority = displayed.priority;
  else delete $("banner").dataset.priority;
  $("banner").classList.toggle("is-acknowledged", !sounding);
  fill($("banner-mark"), PRIORITY_MARKS[displayed?.priority]);
  fill($("banner-text"), displayed ? wording(displayed) : state.status ? calm(state.status.limits) : "Connecting…");
  $("banner-more").hidden = !others.length;
  $("banner-more").dataset.priority = others[0]?.priority;
  fill($("banner-more"), others.length > 0 && `+${others.length} ${PRIORITY_MARKS[others[0].priority]}`);
  $("acknowledge").disabled = !sounding;
  renderAudio();
  sound(pausedS() ? undefined : sounding?.priority);
}

function list() {
  const rows = alarms().map((alarm) =>
    el(
      "div",
      { class: "row", "data-alarm": alarm.name },
      el("b", { class: "chip", "data-priority": alarm.priority }, PRIORITY_MARKS[alarm.priority]),
      el("span", { class: "text" }, wording(alarm)),
      alarm.since_t !== undefined && !state.isReview && el("time", {}, timeText(alarm.since_t)),
      alarm.name === "confirm_patient" && button("Answer", askSamePatient, { class: "primary" }),
      button("Acknowledge", () => acknowledge(alarm), { disabled: alarm.acknowledged ? "" : null }),
    ),
  );
  return rows.length ? el("div", { class: "rows" }, rows) : el("p", {}, "No alarms. Earlier ones are under Events.");
}

function toggleAudio() {
  // The touch that lets the browser make sound must not also pause it.
  if ($("audio").textContent.startsWith("No sound")) return;
  if (!state.isLost) return send("POST", "alarms/audio", { paused: !pausedS() });
  lost.pausedUntil = pausedS() ? 0 : Date.now() + AUDIO_PAUSE_MS;
  render();
}

export function watchAlarms() {
  $("banner").onclick = () => openSheet("Alarms", list, [button("Test the sound", testSound)]);
  $("acknowledge").onclick = () => acknowledge(displayed);
  $("audio").onclick = toggleAudio;
  on("status", render);
  setInterval(render, 500);
}
