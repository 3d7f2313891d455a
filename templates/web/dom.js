// Helpers for the document. Labels are the user's own text, so nothing here parses markup.

export const byId = (id) => document.getElementById(id);

/** A new element. Children that are strings become text nodes. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Set an element's text, unless it is the same: a change costs a layout. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Show a text, or hide its element if the text is empty. */
export function showText(node, text) {
  setText(node, text);
  node.hidden = !text;
}

const FAILURE_MS = 15000;
let failureTimer;

/** Show for a while, at the top of the page, why something that was asked for did not happen. */
export function showFailure(text) {
  clearTimeout(failureTimer);
  showText(byId("failure"), text);
  if (text) failureTimer = setTimeout(showFailure, FAILURE_MS, "");
}

/** A function that calls `action` only when its argument differs from the one before. */
export function onChange(action) {
  let last;
  return (value) => {
    const key = JSON.stringify(value);
    if (key === last) return;
    last = key;
    action(value);
  };
}

/** Call `action` with each key that is pressed outside a text field and without a modifier. */
export function onKey(action) {
  document.addEventListener("keydown", (event) => {
    const typing = event.target.matches("textarea, input[type=number]");
    const modified = event.ctrlKey || event.metaKey || event.altKey;
    if (!typing && !modified && !event.repeat) action(event.key.toLowerCase());
  });
}

export const percent = (fraction) => `${Math.round(100 * fraction)}%`;

export const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** Three significant digits, for values in any unit from volts to ADC counts. */
export function rounded(value) {
  if (value !== 0 && Math.abs(value) < 0.001) return value.toExponential(1);
  return Math.abs(value) >= 100 ? value.toFixed(0) : value.toPrecision(3);
}
