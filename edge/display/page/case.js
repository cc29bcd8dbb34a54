// The case view, ending a case, and the question after a break.
import { address, read } from "./api.js";
import { $, button, el, fill } from "./dom.js";
import { duration, timeText } from "./format.js";
import { ask, closeSheet, submit, toast } from "./sheet.js";
import { endT, on, state } from "./state.js";
import { ORIGINS, VERSION } from "./vocabulary.js";

const SHIFTS_H = [8, 12, 24];
const MOST_CASES = 100;
let cases = [];
let isAsked = false;

function askToEnd() {
  const fields = { case: state.caseId };
  const end = async () => (await submit("POST", "case/end", fields)) && toast("The case has ended, and a new one has begun.");
  ask("End this case and start a new one?", [
    `This case has run for ${duration(endT())}. Its recording stays on the monitor, and it cannot be resumed.`,
    "The new case starts clean: no trends, the usual limits, and none of this patient's RASS calibration.",
  ], [button("End the case", end, { class: "primary" }), button("Keep this case", closeSheet)]);
}

export function askSamePatient() {
  const answer = (isSame) => () => submit("POST", "case/confirm", { same_patient: isSame });
  const last = state.lastStatus.last_assessment;
  ask("Is this the same patient?", [
    "There was a long break in the EEG. Until you answer, the earlier RASS scores are set aside.",
    `This case began ${timeText(0, true)}${last && !state.isReview ? `, and was last assessed ${timeText(last.t, true)}` : ""}.`,
    "For a new patient, the EEG since the break moves to a new, clean case.",
  ], [button("Same patient: go on with this case", answer(true)), button("New patient: start a new case", answer(false))]);
}

function followQuestion() {
  if (!state.status || !state.description || state.isReview) return;
  const isDue = state.status.case.confirm_patient;
  if (isDue && !isAsked) askSamePatient();
  if (!isDue && isAsked && $("sheet-title").textContent.includes("same patient")) closeSheet();
  isAsked = isDue;
}

/** The file is saved rather than opened, which would hide a bedside screen. */
function reportLink(label, hours) {
  const link = el("a", { class: "button", href: address("report"), download: "" }, label);
  if (hours) link.onclick = () => void (link.href = address("report", { start_s: Math.max(0, endT() - 3600 * hours) }));
  return link;
}

function equipment({ link, recording }) {
  const room = recording.hours_left == null ? "" : ` The disk has room for ${duration(3600 * Math.floor(recording.hours_left))} more.`;
  return [
    `${link.message} Reconnections: ${link.n_reconnections}. Gaps: ${link.n_gaps}. Samples lost: ${link.n_missing}, and bridged: ${link.n_bridged}.`,
    recording.error ? `The EEG is not being recorded: ${recording.error}.` : `The EEG is being recorded.${room}`,
  ];
}

function otherCases() {
  const live = state.lastStatus?.case.id;
  const others = cases.filter(({ id }) => id !== state.caseId && id !== live);
  const rows = (state.isFile ? others : others.toReversed().slice(0, MOST_CASES)).map(({ id, name }) =>
    el("div", { class: "row" },
      el("span", { class: "text" }, name ?? id),
      el("a", { class: "button", href: `/?${new URLSearchParams({ case: id })}` }, "Review")));
  return rows.length > 0 && [el("h3", {}, state.isFile ? "Other files" : "Earlier cases"), el("div", { class: "rows" }, rows)];
}

function render() {
  const { description, isReview, status } = state;
  if (state.view !== "case") return;
  if (!description) return fill($("case"));
  const section = (title, lines) => lines.length > 0 && [el("h3", {}, title), lines.map((line) => el("p", {}, line))];
  const start = description.clock ? `Began ${timeText(0, true)}. ` : "Times count from the start. ";
  const models = Object.entries(description.models).map(([name, version]) => `${name} ${version}`);
  fill($("case"),
    el("h2", {}, description.name ?? `Case ${description.id}`),
    el("p", {}, `${start}Length: ${duration(endT())}. ${ORIGINS[description.origin] ?? ""}`),
    !isReview && el("div", { class: "toolbar wrap" },
      button("End case, start a new one", askToEnd, { disabled: status ? null : "" }),
      status?.case.confirm_patient && button("Same patient?", askSamePatient, { class: "primary" })),
    el("h3", {}, "Save a report"),
    el("div", { class: "toolbar wrap" },
      reportLink("Whole case"),
      SHIFTS_H.filter((hours) => 3600 * hours < endT()).map((hours) => reportLink(`Last ${hours} h`, hours))),
    section("Notices", isReview ? description.notices : (status?.notices ?? [])),
    section("Equipment", [
      `Source: ${description.device}, ${description.electrodes.length} channels at ${+description.rate_hz.toFixed(2)} Hz.`,
      ...(status && !isReview ? equipment(status) : []),
      `eeg-edge ${VERSION}. Models: ${models.join(", ") || "none"}.`,
    ]),
    otherCases());
}

async function load() {
  render();
  if (state.view !== "case") return;
  cases = (await read("cases")) ?? cases;
  render();
}

on("view description", load);
on("status", render);
on("status description", followQuestion);
on("case", () => (isAsked = false));
