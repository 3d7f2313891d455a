// The results of the gesture test, which the server prompts and scores.

import { send } from "./connection.js";
import { byId, element, onChange, percent, setText } from "./dom.js";

const inSeconds = (seconds) => (seconds === null ? "–" : `${seconds.toFixed(2)} s`);

function trialRow({ label, completed, seconds }) {
  const outcome = completed ? inSeconds(seconds) : "not completed";
  const className = completed ? "muted" : "warning";
  return element("li", {}, element("span", {}, label), element("span", { className }, outcome));
}

const showTrials = onChange((trials) => byId("trials").replaceChildren(...trials.map(trialRow)));

export function showTest({ model, test, activity, canUseSource }) {
  byId("test-panel").hidden = !model;
  byId("test").disabled = !(activity === "idle" && canUseSource);
  setText(byId("test"), test ? "Test again" : "Start the test");
  byId("test-about").hidden = Boolean(test);
  byId("test-results").hidden = !test;
  if (!test) return;
  const { trials, total, completion_rate: rate, rest_seconds: rest } = test;
  setText(byId("completion"), rate === null ? "–" : percent(rate));
  setText(byId("selection"), inSeconds(test.selection_seconds));
  const activations = `${test.false_activations} in ${rest.toFixed(0)} s`;
  setText(byId("false-activations"), test.false_per_minute === null ? "–" : activations);
  const early = activity !== "testing" && trials.length < total ? ", stopped early" : "";
  setText(byId("trials-summary"), `${trials.length} of ${total} trials${early}`);
  setText(byId("method"), test.method);
  showTrials(trials);
}

byId("test").onclick = () => send("test");
