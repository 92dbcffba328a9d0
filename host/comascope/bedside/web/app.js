// Polls the monitor, and sends it what the nurse does.

import { $, clockTime, element, request, setText } from "./dom.js";
import { LiveEeg, drawEeg } from "./eeg.js";
import { isBlocked, sound } from "./sound.js";
import { drawTrends, momentAt } from "./trends.js";
import { show, showHostLost } from "./views.js";

const POLL_MS = 60;
const LOST_MS = 3000;
const TRENDS_MS = 5000;
const HOURS = [1, 3, 6, 12, 24, 72];

const live = new LiveEeg($("live"));
let state = null;
let heardAt = performance.now();
let trends = null;
let hours = HOURS[0];
let moment = 0;

const isLost = () => performance.now() - heardAt > LOST_MS;

async function poll() {
  try {
    const before = state?.patient;
    state = await request(`state?since=${live.end}`);
    heardAt = performance.now();
    const { patient } = state;
    show(state);
    if (patient?.id !== before?.id) {
      live.clear();
      trends = null;
      for (const form of document.forms) form.reset();
      loadTrends();
    } else if (state.board_problem) live.clear();
    else if (patient) live.add(patient.live);
    const isNew = ({ level, title, acknowledged }) =>
      level !== "watch" && !acknowledged && !before?.alarms.standing.some((old) => old.title === title);
    // No dialog may hide a new alarm; a half-written note stays in its form.
    if (patient?.alarms.standing.some(isNew)) document.querySelector("dialog[open]")?.close();
  } catch {
    // `watch` notices when this goes on.
  }
  watch();
  setTimeout(poll, POLL_MS);
}

function watch() {
  showHostLost(isLost());
  if (isLost()) live.clear();
  sound(isLost() && state?.patient ? "technical" : (state?.patient?.alarms.sound ?? null));
  $("sound-blocked").hidden = !isBlocked() || state?.step !== "monitor";
}

async function loadTrends() {
  if (state?.patient) trends = await request(`trends?hours=${hours}`).catch(() => trends);
  redrawTrends();
}

function redrawTrends() {
  if (trends) drawTrends($("trends"), trends, state.patient?.target);
  else $("trends").width = 0;
}

async function act(name, form = {}, refusal = $("refused")) {
  refusal.hidden = true;
  try {
    await request(name, form);
    loadTrends();
    return true;
  } catch (error) {
    Object.assign(refusal, { hidden: false, textContent: `▲ ${error.message}` });
    return false;
  }
}

async function showMoment(seconds) {
  moment = Math.max(5, Math.min(seconds, (live.end || Infinity) / 250 - 6));
  const page = await request(`eeg?at=${moment}`, undefined, 10000);
  const notes = trends.marks.filter((mark) => mark.text && Math.abs(mark.at_s - moment) < 30 * hours);
  setText($("eeg-title"), [`EEG at ${clockTime(page.wall, true)}`, ...notes.map((mark) => mark.text)].join("  ·  "));
  if (!$("eeg-dialog").open) $("eeg-dialog").showModal();
  drawEeg($("past"), page.samples, page.rate);
}

const details = ({ bed, arrest }) => ({ bed: bed.value, arrest: arrest.value ? new Date(arrest.value) / 1000 : null });

function fillSettings() {
  const { bed, arrest, target, alarms } = state.patient;
  const form = $("settings-form").elements;
  const local = new Date((arrest - 60 * new Date(arrest * 1000).getTimezoneOffset()) * 1000);
  form.bed.value = bed;
  form.arrest.value = arrest ? local.toISOString().slice(0, 16) : "";
  [form.low.value, form.high.value] = target ?? ["", ""];
  const choices = Object.entries({ "": "None: all alarms are on", ...alarms.sources });
  form.off.replaceChildren(...choices.map(([value, label]) => element("option", { value }, label)));
  form.off.value = alarms.off ?? "";
}

function onSubmit(id, name, read) {
  $(id).addEventListener("submit", async (event) => {
    event.preventDefault();
    if (await act(name, read($(id).elements), $(id).querySelector(".refusal") ?? undefined)) {
      $(id).closest("dialog")?.close();
      if (name === "note") $(id).reset();
    }
  });
}

onSubmit("apply-form", "apply", details);
onSubmit("note-form", "note", ({ text }) => ({ text: text.value }));
onSubmit("settings-form", "settings", (form) => ({
  ...details(form),
  target: form.low.value || form.high.value ? [form.low.valueAsNumber, form.high.valueAsNumber] : null,
  off: form.off.value,
}));

addEventListener("click", ({ target }) => {
  const { act: name, source, open, close, stimulus } = target.closest("button")?.dataset ?? {};
  if (name) act(name, { source });
  if (stimulus) act("stimulus", { kind: stimulus });
  if (open === "settings-dialog") fillSettings();
  if (open) $(open).showModal();
  if (close !== undefined) target.closest("dialog").close();
});
$("care").onclick = () => act("care", { on: !state.patient.in_care });
$("trends").onclick = (event) => trends && showMoment(momentAt($("trends"), trends, event));
$("earlier").onclick = () => showMoment(moment - 10);
$("later").onclick = () => showMoment(moment + 10);
for (const span of HOURS) {
  const button = element("button", { ariaPressed: String(span === hours) }, `${span} h`);
  button.onclick = () => {
    hours = span;
    for (const other of $("spans").querySelectorAll("button")) other.ariaPressed = String(other === button);
    loadTrends();
  };
  $("spans").append(button);
}

new ResizeObserver(redrawTrends).observe($("trend-box"));
setInterval(watch, 500);
setInterval(loadTrends, TRENDS_MS);
poll();
