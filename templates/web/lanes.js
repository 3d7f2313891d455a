// A uPlot chart with one horizontal lane per channel, all on one canvas.
// It is given numbers only: the channels' names are text beside it.

const AXIS_HEIGHT = 24; // as --axis in panels.css
const darkScheme = matchMedia("(prefers-color-scheme: dark)");

export class Lanes {
  /** `tick` formats a value of the horizontal axis. `steps` are the intervals allowed there. */
  constructor(container, tick, steps) {
    Object.assign(this, { container, tick, steps, chart: null, data: null, faulty: [] });
    new ResizeObserver(() => this.#rebuild()).observe(container);
    darkScheme.addEventListener("change", () => this.#rebuild());
  }

  /** The height in the chart of `value`, which runs from -1 to 1 within a channel's lane. */
  static place(channel, value) {
    return -channel - 0.5 + 0.47 * Math.max(-1, Math.min(1, value));
  }

  /** Draw the horizontal positions, followed by each channel's heights from `place`. */
  draw(data) {
    this.data = data;
    if (this.chart?.series.length === data.length) this.chart.setData(data);
    else this.#rebuild();
  }

  #rebuild() {
    this.chart?.destroy();
    this.chart = null;
    const { clientWidth: width, clientHeight: height } = this.container;
    if (!this.data || !width) return;
    const style = getComputedStyle(this.container);
    const [trace, fault, muted, line] = ["--trace", "--warning", "--muted", "--line"].map((name) =>
      style.getPropertyValue(name),
    );
    const channels = this.data.slice(1).map((_, channel) => ({
      stroke: () => (this.faulty[channel] ? fault : trace),
      width: 1 / devicePixelRatio, // lines of one device pixel are by far the cheapest to draw
      points: { show: false },
    }));
    const axis = {
      size: AXIS_HEIGHT,
      gap: 6,
      space: 44,
      incrs: this.steps,
      font: "11px system-ui, sans-serif",
      stroke: muted,
      ticks: { show: false },
      grid: { stroke: line, width: 1 },
      values: (_, ticks) => ticks.map(this.tick),
    };
    const options = {
      width,
      height,
      padding: [0, 14, 0, 14],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false }, y: { auto: false, range: [-channels.length, 0] } },
      axes: [axis, { show: false }],
      series: [{}, ...channels],
    };
    this.chart = new uPlot(options, this.data, this.container);
  }
}
