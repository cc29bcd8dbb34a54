// The EEG view: live or stored traces, their controls, and the verdict beside them.
import { moveCursor } from "./api.js";
import { $, fill, fillSelect } from "./dom.js";
import { timeText } from "./format.js";
import { Plot } from "./plot.js";
import { setFilter, settings, source } from "./samples.js";
import { endT, on, showView, shown, state } from "./state.js";
import { FILTERS } from "./strip.js";
import { drawSpectra, reasons } from "./verdict.js";
import { CLASSES } from "./vocabulary.js";
import { drawWaves } from "./waves.js";

const GAINS_UV = [20, 50, 100, 200, 500, 1000];
const SWEEPS_S = [5, 10, 20, 30];
const PANEL_BUTTONS = { reasons: "why", spectra: "show-spectra" };

const results = () => (state.cursorT === null ? shown() : state.moment);
const waves = new Plot($("waves"), (plot) => drawWaves(plot, $("montage").value, settings.gainUv, settings.sweepS));
const spectra = new Plot($("spectra"), (plot) => drawSpectra(plot, results()?.pattern?.spectra_db));

function caption() {
  const { startS } = source(settings.sweepS);
  const pattern = results()?.pattern;
  const verdict = pattern && `${startS === null ? "Last 10 s" : "Verdict"}: ${CLASSES[pattern.overall].label.toLowerCase()}`;
  const when = startS === null ? "Live EEG" : `Stored EEG, not live: ${timeText(startS, true)}`;
  const notch = FILTERS[settings.filter].hasNotch ? "mains notch on" : "from 0.1 Hz, no notch";
  return [when, verdict, `negative is up, ${notch}`].filter(Boolean).join(" · ");
}

function render() {
  if (state.view !== "eeg") return;
  const isLive = state.cursorT === null;
  fill($("eeg-caption"), caption());
  $("eeg-caption").classList.toggle("is-stored", !isLive && !state.isReview);
  $("eeg-live").ariaPressed = String(isLive);
  $("eeg-back").disabled = !isLive && source(settings.sweepS).startS <= 0;
  $("eeg-on").disabled = isLive || (state.isReview && source(settings.sweepS).startS + settings.sweepS >= endT());
  fill($("reasons"), reasons(results()));
  waves.redraw();
  spectra.redraw();
}

function showPanel(id, isShown) {
  $(id).hidden = !isShown;
  $(PANEL_BUTTONS[id]).ariaPressed = String(isShown);
}

function turnPage(direction) {
  const t = (state.cursorT ?? endT()) + direction * settings.sweepS;
  moveCursor(t > endT() && !state.isReview ? null : t);
}

/** Null opens the live EEG. */
export function openMoment(t) {
  moveCursor(t);
  showPanel("reasons", true);
  $("reasons").scrollTop = 0;
  showView("eeg");
}

fillSelect($("gain"), GAINS_UV.map((uv) => [uv, `${uv} µV`]), settings.gainUv);
fillSelect($("sweep"), SWEEPS_S.map((s) => [s, `${s} s`]), settings.sweepS);
fillSelect($("filter"), Object.keys(FILTERS).map((name) => [name, name]), settings.filter);
$("montage").onchange = render;
$("gain").onchange = () => ((settings.gainUv = +$("gain").value), render());
$("sweep").onchange = () => ((settings.sweepS = +$("sweep").value), render());
$("filter").onchange = () => (setFilter($("filter").value), render());
$("eeg-back").onclick = () => turnPage(-1);
$("eeg-on").onclick = () => turnPage(1);
$("eeg-live").onclick = () => moveCursor(null);
addEventListener("keydown", ({ key, target }) => {
  if (state.view !== "eeg" || target.matches("select, input")) return;
  if (key === "ArrowLeft") $("eeg-back").click();
  if (key === "ArrowRight") $("eeg-on").click();
});
for (const [id, control] of Object.entries(PANEL_BUTTONS)) {
  $(control).onclick = () => showPanel(id, $(id).hidden);
  showPanel(id, innerWidth >= 1400);
}

on("description", () => {
  const names = Object.keys(state.description.montages);
  if (names.join() !== [...$("montage").options].map(({ value }) => value).join()) {
    fillSelect($("montage"), names.map((name) => [name, name]));
  }
});
on("status moment view description", render);
on("waves", () => state.view === "eeg" && waves.redraw());
