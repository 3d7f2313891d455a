// The cue for recording and for the gesture test. Its whole area changes colour between relaxing
// and holding, and a bar runs down, so that it can be followed while watching one's arm.

import { send } from "./connection.js";
import { showCourse } from "./course.js";
import { byId, onKey, setText } from "./dom.js";

let view = null;
let cue = null;
let focusBefore = null;

export function showCueState(newView) {
  view = newView;
  if (!["recording", "testing"].includes(view.activity)) cue = null;
  byId("stop").disabled = !view.canCommand;
  byId("cue-redo").hidden = view.activity !== "recording";
  byId("cue-redo").disabled = !view.canUseSource || !view.recording?.saved.length;
  showCue(cue);
}

export function showCue(newCue) {
  cue = newCue;
  setVisible(cue !== null && view.connected && view.source.status === "live");
  if (cue === null) return;
  const { label, phase, number, total, seconds, seconds_left: left } = cue;
  const hold = phase === "hold";
  byId("cue").dataset.phase = phase;
  setText(byId("cue-label"), hold ? label : "Relax");
  byId("cue-label").classList.toggle("long", hold && label.length > 14);
  const doing = cue.course?.length ? "Follow the height" : "Hold it";
  showCourse(cue);
  setText(byId("cue-next"), hold ? doing : label === null ? "" : `Next: ${label}`);
  const noun = view.activity === "testing" ? "Trial" : "Recording";
  setText(byId("cue-number"), `${noun} ${number} of ${total}`);
  // In the test, a countdown to the next prompt would let the wearer start early.
  const timed = hold || label !== null;
  setText(byId("countdown"), timed ? String(Math.max(1, Math.ceil(left))) : "");
  byId("cue-bar").style.scale = `${timed && seconds ? left / seconds : 0} 1`;

  const picture = byId("cue-picture");
  picture.hidden = label === null || !Object.hasOwn(view.pictures, label);
  if (!picture.hidden && picture.getAttribute("src") !== view.pictures[label]) {
    picture.src = view.pictures[label];
  }
}

/** The keyboard's focus moves to the cue, and back afterwards. */
function setVisible(visible) {
  const panel = byId("cue");
  if (panel.hidden !== visible) return;
  const hadFocus = panel.contains(document.activeElement);
  panel.hidden = !visible;
  if (visible) {
    window.scrollTo(0, 0);
    panel.focus();
  } else if (hadFocus) {
    // The button is enabled again by the state that follows the last cue.
    setTimeout(() => focusBefore?.focus({ preventScroll: true }), 200);
  }
}

document.querySelector("main").addEventListener("focusin", ({ target }) => (focusBefore = target));
byId("stop").onclick = () => send("stop");
byId("cue-redo").onclick = () => send("redo");

onKey((key) => {
  if (byId("cue").hidden) return;
  if (key === "escape") byId("stop").click();
  if (key === "r" && !byId("cue-redo").hidden) byId("cue-redo").click();
});
