// The present decision with its probabilities or outputs, and the recent ones. A decision is
// withdrawn as soon as it may be out of date.

import { bars } from "./bars.js";
import { byId, element, onChange, percent, rounded, setText } from "./dom.js";

const EXPIRY_MS = 1000;
const RECENT_ROWS = 8;

const probabilities = bars(byId("probabilities"));
const outputs = bars(byId("outputs"));
const levels = bars(byId("levels"));

let view = null;
let runs = []; // runs of equal decisions, newest first
let previousSeconds = null;
let shortestDelay = Infinity;
let expiryTimer;

const build = onChange(([model]) => {
  probabilities.name(model?.labels ?? []);
  outputs.name(model?.outputs.map(({ name }) => name) ?? []);
  levels.name(view.source.samples ? [] : view.source.channels);
  setText(byId("model"), model?.name ?? "");
  byId("turn").hidden = !model?.tracks_turn;
  byId("recent-panel").hidden = !model;
  byId("recent").replaceChildren();
  runs = [];
  withdraw("Waiting for the first window.");
});

export function showModel(newView) {
  view = newView;
  build([view.model, view.trained]);
  if (!view.live) withdraw("The signal has stopped.");
}

export function addDecisions({ decisions, time }) {
  // Lateness counts from the shortest delay, because through a tunnel the two clocks may differ.
  const delay = Date.now() - 1000 * time;
  shortestDelay = Math.min(shortestDelay, delay);
  if (!view.model || !view.live || !decisions.length) return;
  let interval = 0;
  for (const decision of decisions) {
    interval = Math.max(0, decision.seconds - (previousSeconds ?? decision.seconds));
    previousSeconds = decision.seconds;
    remember(decision, interval);
  }
  if (delay - shortestDelay > EXPIRY_MS) {
    withdraw("This page is catching up.");
    return;
  }
  show(decisions.at(-1));
  clearTimeout(expiryTimer);
  const expiry = EXPIRY_MS + Math.min(1000 * interval, EXPIRY_MS);
  expiryTimer = setTimeout(withdraw, expiry, "None has arrived for a second.");
}

/** What was decided, or null. A regressor's decision has no label. */
const headlineOf = ({ label, valid }) => (valid ? "Following" : label);

/** The confidence or the reason. A reason that does not name `channel` was found without it. */
function detailOf({ confidence, level, reason, channel, values }) {
  const sure = values ? `${percent(level)} contraction` : `${percent(confidence)} confidence`;
  const text = reason === null ? sure : values ? `${reason}; the outputs hold` : reason;
  return channel === null || text.includes("channel") ? text : `${text}, without channel ${channel}`;
}

function showOutputs({ valid, values, fractions, units }) {
  outputs.show((name) => fractions[name], null, (name) => `${rounded(values[name])} ${units[name]}`);
  byId("outputs").classList.toggle("valid", valid);
}

function show(decision) {
  const { label, turn } = decision;
  const values = new Map(Object.entries(decision.probabilities));
  showHeadline(headlineOf(decision), "No decision", detailOf(decision));
  if (decision.values) showOutputs(decision);
  // Without its model file, a board's classes are known only from its decisions.
  probabilities.name(view.model.labels.length ? view.model.labels : [...values.keys()]);
  probabilities.show((name) => values.get(name), label);
  if (!view.source.samples) levels.show((_, channel) => decision.channel_levels[channel]);
  if (view.model.tracks_turn) showTurn(turn);
}

function withdraw(why) {
  clearTimeout(expiryTimer);
  const missing = view.recording
    ? "Record, then train to see decisions here."
    : "Name a model file after emgedge monitor to see decisions here.";
  if (view.model) showHeadline(null, "No decision", why);
  else showHeadline(null, "No model", missing);
  for (const list of [probabilities, outputs, levels]) list.show(() => undefined);
  showTurn(null);
}

function showHeadline(label, otherwise, detail) {
  setText(byId("decision"), label ?? otherwise);
  byId("decision").classList.toggle("muted", label === null);
  setText(byId("decision-detail"), detail);
}

function showTurn(electrodes) {
  const known = typeof electrodes === "number";
  setText(byId("turn-value"), known ? `${(+electrodes.toFixed(1)).toFixed(1)} electrodes` : "–");
  byId("turn-mark").style.visibility = known ? "" : "hidden";
  if (known) byId("turn-mark").style.rotate = `${electrodes / view.source.channels.length}turn`;
}

const clock = (seconds) =>
  `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

function remember(decision, interval) {
  const [label, seconds] = [headlineOf(decision), decision.seconds];
  const text = label ?? decision.reason;
  if (runs[0]?.label !== label || runs[0].text !== text || seconds < runs[0].start) {
    const name = element("td", { className: label === null ? "reason" : "" }, text);
    if (label === null) name.prepend(element("span", { className: "spoken" }, "No decision: "));
    const row = element("tr", {}, name, element("td", {}, clock(seconds)), element("td"));
    byId("recent").prepend(row);
    runs.unshift({ label, text, row, start: seconds });
    if (runs.length > RECENT_ROWS) runs.pop().row.remove();
  }
  const [{ row, start }] = runs;
  const duration = seconds - start + Math.min(interval, EXPIRY_MS / 1000);
  setText(row.lastChild, `${duration.toFixed(duration < 0.095 ? 2 : 1)} s`);
}
