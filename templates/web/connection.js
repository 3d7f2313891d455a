// Messages from the server, and commands to it.

import { showFailure } from "./dom.js";

const RETRY_MS = 2000;

const token = () => new URLSearchParams(location.hash.slice(1)).get("token");

export const hasToken = () => Boolean(token());

/** Pass each message to `receive`. After a loss, connect again if `closed` returns true. */
export function listen(receive, closed) {
  const socket = new WebSocket(`ws://${location.host}/stream`);
  socket.onmessage = (event) => receive(JSON.parse(event.data));
  socket.onclose = () => {
    if (closed()) setTimeout(listen, RETRY_MS, receive, closed);
  };
}

let previous = Promise.resolve();

/** Send a command after those before it. A refusal is shown on the page. */
export function send(command, details = {}) {
  previous = previous.then(async () => {
    showFailure("");
    const refusal = await post({ command, ...details });
    if (refusal) showFailure(refusal);
  });
  return previous;
}

/** Returns why the command failed, or an empty string. */
async function post(body) {
  try {
    const response = await fetch("/command", {
      method: "POST",
      headers: { "Content-Type": "application/json", Authorization: `Bearer ${token()}` },
      body: JSON.stringify(body),
    });
    if (response.ok) return "";
    const answer = await response.json().catch(() => ({}));
    return answer.error ?? `The command failed with status ${response.status}. See the terminal.`;
  } catch {
    return body.command === "quit" ? "" : "The command did not reach emgedge. See the terminal.";
  }
}
