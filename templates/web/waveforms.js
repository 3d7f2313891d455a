// Scrolling waveforms. The server sends each bin's minimum and maximum, so the cost of drawing
// does not depend on the sampling rate, and the buffers have a fixed size.

import { byId, onChange, rounded, setText } from "./dom.js";
import { Lanes } from "./lanes.js";

const SECONDS = 5;
const SHORTEST_FRAME_MS = 30;
const LONGEST_FRAME_MS = 500;
const DRAWING_SHARE = 0.15; // of the time
const SCALE_HALF_LIFE_MS = 30000;
const FIRST_HEADROOM = 4; // the first samples are usually rest, which should look small

const tick = (seconds) => (seconds ? `${seconds} s` : "now");

export const waveforms = new Lanes(byId("waveforms"), tick, [1, 2, 5]);

let buffers = []; // per channel: minimum and maximum of each bin in turn, oldest first; NaN in gaps
let heights = []; // the same, as the chart draws them
let times = [];
let nextBin = 0;
let scale = 0;
let drawnAt = 0;
let dueAt = 0;

const allocate = onChange(([channels, binSeconds]) => {
  const length = 2 * Math.ceil(SECONDS / binSeconds);
  times = Array.from({ length }, (_, index) => SECONDS * (index / (length - 1) - 1));
  buffers = Array.from({ length: channels }, () => new Float64Array(length).fill(NaN));
  heights = buffers.map((buffer) => buffer.slice());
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
  if (performance.now() < dueAt) return;
  dueAt = Infinity;
  requestAnimationFrame(draw);
}

/** A buffer's mean, its largest distance from the mean, and whether it has gaps. */
function measure(buffer) {
  let [sum, count, lowest, highest] = [0, 0, Infinity, -Infinity];
  for (let index = 0; index < buffer.length; index++) {
    const value = buffer[index];
    if (Number.isNaN(value)) continue;
    sum += value;
    count += 1;
    if (value < lowest) lowest = value;
    if (value > highest) highest = value;
  }
  const mean = sum / count;
  const peak = count ? Math.max(highest - mean, mean - lowest) : 0;
  return { mean, peak, gaps: count < buffer.length };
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

function heightsOf({ mean, gaps }, channel, limit) {
  const [buffer, result] = [buffers[channel], heights[channel]];
  for (let index = 0; index < buffer.length; index++) {
    result[index] = Lanes.place(channel, (buffer[index] - mean) / limit);
  }
  // uPlot wants null in a gap, which a typed array cannot hold.
  return gaps ? Array.from(result, (height) => (Number.isNaN(height) ? null : height)) : result;
}

function draw() {
  const start = performance.now();
  const measures = buffers.map(measure);
  rescale(measures, start - drawnAt);
  drawnAt = start;
  const limit = roundUp(scale || 1);
  waveforms.draw([times, ...measures.map((one, channel) => heightsOf(one, channel, limit))]);
  setText(byId("scale"), `±${Number(rounded(limit))} around each channel's mean`);
  // This runs once the frame is painted. A slow computer draws less often, and keeps its time
  // for the decisions and the cue.
  setTimeout(() => {
    const interval = (performance.now() - start) / DRAWING_SHARE;
    dueAt = start + Math.min(Math.max(interval, SHORTEST_FRAME_MS), LONGEST_FRAME_MS);
  });
}
