// The controls that a source offers, such as a simulated arm's gesture and effort.

import { send } from "./connection.js";
import { byId, element, onChange, onKey, setText } from "./dom.js";

const KEYS = [..."1234567890"];
const SETTLE_MS = 300; // the time for the server to report a value that it was sent

let widgets = [];
let shortcuts = new Map();
let values = [];

/** Radio buttons for a choice, or check boxes for toggles. A gesture has the digit keys. */
function optionsWidget({ name, label, kind, options }, change) {
  const single = kind === "choice";
  const keyed = single && name === "gesture";
  const inputs = options.map((value) =>
    element("input", { type: single ? "radio" : "checkbox", name, value }),
  );
  const chips = inputs.map((input, index) => {
    const chip = element("label", { className: "chip" }, input, input.value);
    if (keyed && index < KEYS.length) {
      shortcuts.set(KEYS[index], input);
      input.setAttribute("aria-keyshortcuts", KEYS[index]);
      chip.prepend(element("kbd", { ariaHidden: "true" }, KEYS[index]));
    }
    return chip;
  });
  const node = element("fieldset", { className: kind }, element("legend", {}, label), ...chips);
  node.onchange = () => {
    const checked = inputs.filter((input) => input.checked).map((input) => input.value);
    change(single ? checked[0] : checked);
  };
  const show = (value) => {
    for (const input of inputs) input.checked = [value].flat().includes(input.value);
  };
  return { node, show };
}

function rangeWidget({ label, low, high, step, unit }, change) {
  const input = element("input", { type: "range", min: low, max: high, step, ariaLabel: label });
  const output = element("span", { className: "muted" });
  const show = (value) => {
    input.value = value;
    setText(output, `${+value.toFixed(3)}${unit === "%" ? "" : " "}${unit}`);
  };
  input.oninput = () => {
    show(input.valueAsNumber);
    change(input.valueAsNumber);
  };
  return { node: element("label", { className: "range" }, label, output, input), show };
}

/** A widget that sends only its newest value, and is not moved by the server while it does. */
function makeWidget(control) {
  let [wanted, sending, quietUntil, timer] = [undefined, false, 0, undefined];
  const change = async (value) => {
    wanted = value;
    if (sending) return;
    sending = true;
    while (wanted !== undefined) {
      const next = wanted;
      wanted = undefined;
      await send("control", { name: control.name, value: next });
    }
    sending = false;
    quietUntil = performance.now() + SETTLE_MS;
    clearTimeout(timer);
    timer = setTimeout(showValues, 2 * SETTLE_MS);
  };
  const { node, show } = (control.kind === "range" ? rangeWidget : optionsWidget)(control, change);
  return { node, show: (value) => sending || performance.now() < quietUntil || show(value) };
}

const showValues = () => widgets.forEach(({ show }, index) => show(values[index]));

const build = onChange((controls) => {
  shortcuts = new Map();
  widgets = controls.map(makeWidget);
  byId("controls").replaceChildren(...widgets.map(({ node }) => node));
  byId("controls-panel").hidden = controls.length === 0;
});

export function showControls({ controls, canUseSource }) {
  build(controls.map(({ value, ...description }) => description));
  values = controls.map(({ value }) => value);
  showValues();
  byId("controls").disabled = !canUseSource;
}

onKey((key) => shortcuts.get(key)?.click());
