// Scrolling waveforms. The server sends each bin's minimum and maximum, so the cost of drawing
// does not depend on the sampling rate, and the buffers have a fixed size.

import { byId, onChange, rounded, setText } from "./dom.js";
import { Lanes } from "./lanes.js";

const SECONDS = 5;
const FRAME_MS = 40;
const SCALE_HALF_LIFE_MS = 30000;
const FIRST_HEADROOM = 4; // the first samples are usually rest, which should look small

export const waveforms = new Lanes(byId("waveforms"), (seconds) => (seconds ? `${seconds} s` : "now"));

let buffers = []; // per channel: minimum and maximum of each bin in turn, oldest first; NaN in gaps
let data = []; // what the chart draws
let nextBin = 0;
let scale = 0;
let drawnAt = 0;
let requested = false;

const allocate = onChange(([channels, binSeconds]) => {
  const length = 2 * Math.ceil(SECONDS / binSeconds);
  const times = Array.from({ length }, (_, index) => SECONDS * (index / (length - 1) - 1));
  buffers = Array.from({ length: channels }, () => new Float64Array(length).fill(NaN));
  data = [times, ...buffers.map(() => new Array(length).fill(null))];
});

export function showWaveforms({ source }) {
  if (source.samples) allocate([source.channels.length, source.bin_seconds]);
}

export function addBins({ first, low, high }) {
  const count = low[0]?.length;
  if (!count) return;
  const gap = first >= nextBin ? first - nextBin : Infinity;
  nextBin = first + count;
  buffers.forEach((buffer, channel) => {
    const shift = Math.min(2 * (gap + count), buffer.length);
    buffer.copyWithin(0, shift).fill(NaN, buffer.length - shift);
    for (let bin = Math.max(0, count - buffer.length / 2); bin < count; bin++) {
      const index = buffer.length - 2 * (count - bin);
      buffer[index] = low[channel][bin] ?? NaN;
      buffer[index + 1] = high[channel][bin] ?? NaN;
    }
  });
  if (!requested) requestAnimationFrame(draw);
  requested = true;
}

/** A buffer's mean, and its largest distance from the mean. */
function measure(buffer) {
  let [sum, count, lowest, highest] = [0, 0, Infinity, -Infinity];
  for (const value of buffer) {
    if (Number.isNaN(value)) continue;
    sum += value;
    count += 1;
    if (value < lowest) lowest = value;
    if (value > highest) highest = value;
  }
  const mean = sum / count;
  return { mean, peak: count ? Math.max(highest - mean, mean - lowest) : 0 };
}

/** One scale for all channels, so that they can be compared. Faulty channels do not set it. */
function rescale(measures, elapsed) {
  const healthy = measures.filter((_, channel) => !waveforms.faulty[channel]);
  const peaks = (healthy.length ? healthy : measures).map(({ peak }) => peak).sort((a, b) => a - b);
  const peak = peaks[Math.round(0.8 * (peaks.length - 1))] || peaks.at(-1);
  const decayed = scale * 0.5 ** (elapsed / SCALE_HALF_LIFE_MS);
  scale = scale ? Math.max(peak, decayed) : FIRST_HEADROOM * peak;
}

/** The next round number up, so that the picture does not change its size all the time. */
function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * [1, 1.5, 2, 3, 5, 7, 10].find((step) => step * decade >= value || step === 10);
}

function draw(now) {
  if (now - drawnAt < FRAME_MS) {
    requestAnimationFrame(draw);
    return;
  }
  const measures = buffers.map(measure);
  rescale(measures, now - drawnAt);
  [drawnAt, requested] = [now, false];
  const limit = roundUp(scale || 1);
  buffers.forEach((buffer, channel) => {
    const [heights, { mean }] = [data[channel + 1], measures[channel]];
    for (let index = 0; index < buffer.length; index++) {
      const value = (buffer[index] - mean) / limit;
      heights[index] = Number.isNaN(value) ? null : Lanes.place(channel, value);
    }
  });
  waveforms.draw(data);
  setText(byId("scale"), `±${Number(rounded(limit))} around each channel's mean`);
}
