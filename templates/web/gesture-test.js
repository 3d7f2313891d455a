// The results of the gesture test or the tracking test, which the server prompts and scores.

import { send } from "./connection.js";
import { byId, element, onChange, percent, setText } from "./dom.js";

const ABOUT_GESTURES = "Make each gesture as it is prompted, and relax in between.";
const ABOUT_TRACKING = "Keep each output's mark at the height of a moving target.";

const inSeconds = (seconds) => (seconds === null ? "–" : `${seconds.toFixed(2)} s`);

function trialRow({ label, completed, seconds, error }) {
  const missed = completed === false;
  const outcome = missed ? "not completed" : completed ? inSeconds(seconds) : percent(error);
  const className = missed ? "warning" : "muted";
  return element("li", {}, element("span", {}, label), element("span", { className }, outcome));
}

const showTrials = onChange((trials) => byId("trials").replaceChildren(...trials.map(trialRow)));

function showGestureScores(test) {
  const { completion_rate: rate, rest_seconds: rest } = test;
  setText(byId("completion"), rate === null ? "–" : percent(rate));
  setText(byId("selection"), inSeconds(test.selection_seconds));
  const activations = `${test.false_activations} in ${rest.toFixed(0)} s`;
  setText(byId("false-activations"), test.false_per_minute === null ? "–" : activations);
}

export function showTest({ model, test, activity, canUseSource }) {
  byId("test-panel").hidden = !model;
  const tracking = model?.outputs.length > 0;
  setText(byId("test-title"), tracking ? "Tracking test" : "Gesture test");
  setText(byId("test-about"), tracking ? ABOUT_TRACKING : ABOUT_GESTURES);
  byId("tracking-scores").hidden = !tracking;
  byId("gesture-scores").hidden = tracking;
  byId("test").disabled = !(activity === "idle" && canUseSource);
  setText(byId("test"), test ? "Test again" : "Start the test");
  byId("test-about").hidden = Boolean(test);
  byId("test-results").hidden = !test;
  if (!test) return;
  const { trials, total, tracking_error: error } = test;
  if (error === undefined) showGestureScores(test);
  else setText(byId("tracking-error"), error === null ? "–" : percent(error));
  const early = activity !== "testing" && trials.length < total ? ", stopped early" : "";
  setText(byId("trials-summary"), `${trials.length} of ${total} trials${early}`);
  setText(byId("method"), test.method);
  showTrials(trials);
}

byId("test").onclick = () => send("test");
