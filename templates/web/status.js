// The header, the banner that says why the page is not live, and the list of messages.

import { hasToken, send } from "./connection.js";
import { byId, counted, element, setText, showFailure, showText } from "./dom.js";

const ACTIVITIES = { idle: "Live", recording: "Recording", training: "Training", testing: "Testing" };
const WATCHING =
  "This tab can only watch. To use the buttons, open the whole address that the terminal shows.";

let cause; // of the source's failure, which later errors must not replace

/** The status in a word, its level, and the banner's text. */
function describe({ source, recording, events, activity, connected, silent }) {
  const kept = recording?.saved.length ? ` Finished repetitions are in ${recording.folder}.` : "";
  if (source.status === "stopped") {
    return ["Stopped", "info", `${events.at(-1)?.text ?? ""} You can close this tab.`];
  }
  if (!connected) {
    const text = `The connection to emgedge is lost.${kept} Check that it still runs in the terminal.`;
    return ["Disconnected", "error", `${text} This page keeps trying to connect.`];
  }
  if (source.status === "failed") {
    cause ??= events.findLast((event) => event.level === "error")?.text;
    return ["No signal", "error", cause ?? `The source has failed.${kept}`];
  }
  if (source.status === "ended") return ["Ended", "info", `The replay has ended.${kept}`];
  if (silent) return ["Waiting", "warning", `Nothing is arriving from ${source.name}.`];
  return [ACTIVITIES[activity], "good", hasToken() ? "" : WATCHING];
}

export function showStatus(view) {
  const { source } = view;
  const [word, level, text] = describe(view);
  setText(byId("status"), word);
  showText(byId("banner"), text);
  byId("status").dataset.level = byId("banner").dataset.level = level;
  document.title = `${word} · emgedge`;
  document.body.classList.toggle("stale", !view.live);
  const channels = counted(source.channels.length, "channel");
  setText(byId("source"), `${source.name} · ${channels} at ${+source.rate.toFixed(1)} Hz`);
  showText(byId("notice"), source.notice);
  byId("quit").disabled = !view.canCommand;
  showEvents(view.events, text);
}

let newestEvent = null;

/** Add only the new events, so that a screen reader reads each one once. */
function showEvents(events, banner) {
  const [list, loaded] = [byId("events"), newestEvent !== null];
  newestEvent ??= -1;
  for (const { id, level, text } of events.filter((event) => event.id > newestEvent)) {
    list.prepend(element("li", { className: level }, text));
    if (loaded && level === "error" && text !== banner) showFailure(text);
    newestEvent = id;
  }
  while (list.children.length > events.length) list.lastChild.remove();
  byId("events-panel").hidden = events.length === 0;
}

byId("quit").onclick = () => send("quit");
