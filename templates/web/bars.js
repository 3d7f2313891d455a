// A list of named bars, each of which shows a fraction.

import { element, onChange, percent, setText } from "./dom.js";

function makeBar(name) {
  const [fill, value] = [element("i"), element("span", { className: "muted" })];
  const heading = element("span", { title: name }, name);
  return { name, fill, value, row: element("li", {}, heading, element("div", {}, fill), value) };
}

export function bars(list) {
  let made = [];
  return {
    name: onChange((names) => {
      made = names.map(makeBar);
      list.replaceChildren(...made.map(({ row }) => row));
    }),
    /** `fractionOf` takes a bar's name and index, and returns undefined if there is no value.
     * `textOf` takes the same, for a figure other than the percentage. */
    show(fractionOf, chosen = null, textOf = null) {
      made.forEach(({ name, fill, value, row }, index) => {
        const fraction = fractionOf(name, index);
        fill.style.width = percent(fraction ?? 0);
        setText(value, fraction === undefined ? "–" : (textOf?.(name, index) ?? percent(fraction)));
        row.classList.toggle("chosen", name === chosen);
      });
    },
  };
}
