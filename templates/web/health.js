// Each channel's name, health and spectrum, in the same rows as its waveform.

import { byId, element, onChange, rounded, setText } from "./dom.js";
import { Lanes } from "./lanes.js";
import { waveforms } from "./waveforms.js";

const SPECTRUM_RANGE_DB = 60;
const HERTZ_STEPS = [1, 10, 100, 1000, 10000].flatMap((decade) => [decade, 2 * decade, 5 * decade]);

const spectra = new Lanes(byId("spectra"), String, HERTZ_STEPS);

let rows = [];

const build = onChange((names) => {
  rows = names.map(() => ({ word: element("b"), rms: element("span", { className: "muted" }) }));
  byId("signal").style.setProperty("--channels", names.length);
  byId("names").replaceChildren(
    ...names.map((name) => element("li", { title: name }, element("span", {}, name))),
  );
  byId("health").replaceChildren(
    ...rows.map(({ word, rms }, channel) =>
      element("li", {}, element("span", { className: "spoken" }, names[channel]), word, rms),
    ),
  );
});

const showAdvice = onChange((sentences) =>
  byId("advice").replaceChildren(...sentences.map((text) => element("li", {}, text))),
);

export function showChannels({ source, live }) {
  byId("signal").hidden = !source.samples;
  byId("no-samples").hidden = source.samples;
  build(source.channels);
  if (live) return;
  for (const { word, rms } of rows) {
    word.className = "muted";
    setText(word, "–");
    setText(rms, "");
  }
  showAdvice([]);
}

export function showHealth({ channels, hertz, decibels }) {
  channels.forEach(({ rms, problems }, channel) => {
    const { word } = rows[channel];
    word.className = problems.length ? "warning" : "good";
    word.title = problems.join(", ");
    setText(word, word.title || "good");
    setText(rows[channel].rms, rounded(rms));
  });
  showAdvice(channels.flatMap(({ advice }) => advice));
  spectra.faulty = waveforms.faulty = channels.map(({ problems }) => problems.length > 0);

  // Each spectrum hangs from its own peak, so that one loud channel does not hide the others.
  const heights = decibels.map((values, channel) => {
    const top = Math.max(...values);
    const flat = top === Math.min(...values);
    const height = (value) => (flat ? -1 : 1 + (2 * (value - top)) / SPECTRUM_RANGE_DB);
    return values.map((value) => Lanes.place(channel, height(value)));
  });
  spectra.draw([hertz, ...heights]);
}
