// What to record, the repetitions so far with a way to redo each, and training on them.

import { send } from "./connection.js";
import { byId, counted, element, onChange, setText, showText } from "./dom.js";

const NUMBERS = ["repetitions", "seconds", "pause"];
const USUAL_SECONDS = { gesture: 3, moving: 12 };

function plan() {
  const lines = byId("gestures").value.split("\n").map((line) => line.trim());
  const numbers = NUMBERS.map((name) => [name, byId(name).valueAsNumber]);
  const moving = byId("moving").checked;
  return { gestures: [...new Set(lines.filter(Boolean))], moving, ...Object.fromEntries(numbers) };
}

function showPlan() {
  const { gestures, moving, repetitions, seconds, pause } = plan();
  const total = repetitions * (gestures.length * seconds + (moving ? 1 : gestures.length) * pause);
  setText(byId("seconds-title"), moving ? "Each (s)" : "Hold (s)");
  const time = total < 90 ? `${Math.round(total)} s` : `${Math.round(total / 60)} min`;
  const text = `${counted(gestures.length, moving ? "moving target" : "gesture")} × ${repetitions}, about ${time}`;
  setText(byId("plan-summary"), total ? text : "What to record");
}

const fillForm = onChange(([gestures, moving, ...numbers]) => {
  byId("moving").checked = moving;
  byId("gestures").value = gestures.join("\n");
  NUMBERS.forEach((name, index) => (byId(name).value = numbers[index]));
  showPlan();
});

function savedRow({ file, problems }) {
  const faults = Object.entries(problems).map(([name, words]) => `${name}: ${words.join(", ")}`);
  const text = element("span", {}, file, element("small", { className: "warning" }, faults.join("; ")));
  const redo = element("button", { ariaLabel: `Redo ${file}` }, "Redo");
  redo.onclick = () => send("redo", { file });
  return element("li", {}, text, redo);
}

const showSaved = onChange((saved) => byId("saved").replaceChildren(...saved.map(savedRow).reverse()));

// Beside a source's controls there is little room, so the form starts folded there.
const unfold = onChange((open) => (byId("plan").open = open));

export function showRecording({ recording, trained, activity, controls, canCommand, canUseSource }) {
  byId("record-panel").hidden = !recording;
  if (!recording) return;
  const { folder, gestures, counts, saved, can_train: canTrain } = recording;
  fillForm([gestures, recording.moving, ...NUMBERS.map((name) => recording[name])]);
  unfold(controls.length === 0 && saved.length === 0);
  showSaved(saved);
  const held = Object.entries(counts).filter(([, count]) => count > 0);
  const listed = held.map(([label, count]) => `${label} × ${count}`).join(", ");
  showText(byId("counts"), listed && `The folder ${folder} has ${listed}.`);

  const idle = activity === "idle";
  byId("record").disabled = !(idle && canUseSource);
  byId("train").disabled = !(idle && canCommand && canTrain);
  setText(byId("train"), activity === "training" ? "Training…" : "Train");
  byId("record").classList.toggle("primary", !canTrain);
  byId("train").classList.toggle("primary", canTrain && !trained);
  for (const redo of byId("saved").querySelectorAll("button")) {
    redo.disabled = !(canUseSource && (idle || activity === "recording"));
  }

  byId("trained").hidden = !trained;
  setText(byId("trained-summary"), trained?.summary ?? "");
  setText(byId("trained-next"), trained?.next ?? "");
}

const form = byId("record-form");
// A moving target has rest in it already.
byId("moving").oninput = () => {
  const { gestures, moving } = plan();
  const movements = gestures.filter((name) => name.toLowerCase() !== "rest");
  byId("gestures").value = (moving ? movements : ["rest", ...movements]).join("\n");
  byId("seconds").value = moving ? USUAL_SECONDS.moving : USUAL_SECONDS.gesture;
};
form.oninput = showPlan;
form.addEventListener("invalid", () => (byId("plan").open = true), true);
form.onsubmit = (event) => {
  event.preventDefault();
  send("record", plan());
};
byId("train").onclick = () => send("train");
