// The live page. The server holds all state, so every tab shows the same and a reload loses nothing.

import { hasToken, listen } from "./connection.js";
import { showControls } from "./controls.js";
import { showCue, showCueState } from "./cue.js";
import { addDecisions, showModel } from "./decisions.js";
import { byId } from "./dom.js";
import { showTest } from "./gesture-test.js";
import { showChannels, showHealth } from "./health.js";
import { showRecording } from "./recording.js";
import { showStatus } from "./status.js";
import { addBins, showWaveforms } from "./waveforms.js";

const SILENCE_MS = 2000;

let state = null;
let connected = false;
let silent = false;
let silenceTimer;

function render() {
  const open = connected && state.source.status !== "stopped";
  const running = open && state.source.status === "live";
  const view = { ...state, connected, silent, live: running && !silent };
  view.canCommand = open && hasToken();
  view.canUseSource = running && hasToken();
  document.querySelector("main").hidden = false;
  showStatus(view);
  showChannels(view);
  showWaveforms(view);
  showModel(view);
  showControls(view);
  showRecording(view);
  showTest(view);
  showCueState(view);
}

function setSilent(value) {
  if (silent === value) return;
  silent = value;
  render();
}

function expectSignal() {
  clearTimeout(silenceTimer);
  silenceTimer = setTimeout(setSilent, SILENCE_MS, true);
}

const handlers = {
  state(message) {
    if (!connected) expectSignal();
    state = message;
    connected = true;
    render();
  },
  signal(message) {
    expectSignal();
    setSilent(false);
    addBins(message);
    addDecisions(message);
    window.dispatchEvent(new CustomEvent("shown", { detail: message }));
  },
  cue: (message) => showCue(message.cue),
  health: showHealth,
};

listen(
  (message) => {
    if (connected || message.type === "state") handlers[message.type]?.(message);
  },
  () => {
    connected = false;
    if (state) render();
    else byId("status").textContent = "Cannot connect";
    return state?.source.status !== "stopped";
  },
);

window.addEventListener("hashchange", () => state && render());
