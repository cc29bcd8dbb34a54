// The events view: the log of this case, newest first.
import { PRIORITY_MARKS } from "./alarms.js";
import { read } from "./api.js";
import { $, button, el, fillChoices } from "./dom.js";
import { openMoment } from "./eeg.js";
import { sentence, timeText } from "./format.js";
import { markOf } from "./lanes.js";
import { askToWithdraw, correct } from "./rass.js";
import { on, state } from "./state.js";
import { MAX_LISTED } from "./vocabulary.js";

const KINDS = {
  All: "assessment,note,alarm,gap,fault",
  RASS: "assessment",
  Notes: "note",
  Alarms: "alarm",
  Gaps: "gap,fault",
};
const SEQUELS = { acknowledged: "Acknowledged", latched: "Ended, unacknowledged", cleared: "Ended" };
let chosen = "All";
let untilS = null;
let nLoads = 0;

function row(event) {
  const { kind, category, priority, state: alarmState } = event;
  const isRaised = alarmState === "raised";
  const mark = isRaised
    ? el("b", { class: "chip", "data-priority": priority }, PRIORITY_MARKS[priority])
    : el("b", { class: "quiet" }, markOf(event));
  const sequel = SEQUELS[alarmState];
  const detail = kind !== "alarm" ? sentence(category ?? kind) : isRaised || sequel ? `${sentence(priority)} alarm` : "Setting";
  return el("div", { class: "row", "data-kind": kind },
    mark,
    el("span", { class: sequel ? "text quiet" : "text" },
      sequel && el("b", {}, `${sequel}: `), event.text, el("small", {}, `${timeText(event.t, true)} · ${detail}`)),
    kind === "assessment" && !state.isReview && [
      button("Correct", () => correct(event)),
      button("Withdraw", () => askToWithdraw(event)),
    ],
    button("EEG", () => openMoment(event.t)));
}

async function load() {
  if (state.view !== "events") return;
  const number = ++nLoads;
  const events = await read("events", { kinds: KINDS[chosen], ...(untilS === null ? {} : { end_s: untilS }) });
  if (number !== nLoads) return;
  const rows = events?.toReversed().map(row) ?? [];
  if (untilS !== null) rows.unshift(button("Show the latest", () => turnTo(null)));
  if (events?.length >= MAX_LISTED) rows.push(button("Show earlier", () => turnTo(events[0].t)));
  const nothing = el("p", { class: "quiet" }, events ? "Nothing is logged here yet." : "The log cannot be read now.");
  $("event-list").replaceChildren(...(rows.length ? rows : [nothing]));
}

function turnTo(endS) {
  untilS = endS;
  $("event-list").parentElement.scrollTop = 0;
  load();
}

fillChoices($("event-kinds"), Object.keys(KINDS), chosen, (label) => ((chosen = label), turnTo(null)));
on("case", () => ($("event-list").replaceChildren(), (untilS = null)));
on("view events description", load);
