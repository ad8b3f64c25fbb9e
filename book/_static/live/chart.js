// A line chart in SVG. Places are in per cent, so it fits any width and its text keeps its size.
// Each line, band and dot has a `kind`, which is its class in the style sheet.

foa.Chart = class Chart {
  /** The chart's HTML. `key` gives the words for each kind in the legend. */
  static markup({ title, across, key, alt }) {
    const entry = ([kind, words]) => `<span><i class="live-${kind}"></i> ${words}</span>`;
    return `
      <div class="live-title">${title}</div>
      <div class="live-key">${Object.entries(key).map(entry).join("")}</div>
      <svg class="live-chart" role="img" aria-label="${alt}"></svg>
      <div class="live-across">${across}</div>`;
  }

  /** Round numbers between two bounds: at most six. */
  static ticks([low, high]) {
    const power = 10 ** Math.floor(Math.log10((high - low) / 5));
    const step = [1, 2, 5, 10].map((k) => k * power).find((each) => (high - low) / each <= 5);
    const ticks = [];
    for (let k = Math.ceil(low / step); k * step <= high; k++) {
      ticks.push(Number((k * step).toPrecision(10)));
    }
    return ticks;
  }

  /** Bands over the runs of equal cells, centred on `xs`, for which `test(index)` holds. */
  static bands(kind, xs, test) {
    const half = (xs[1] - xs[0]) / 2, bands = [];
    xs.forEach((x, i) => {
      if (!test(i)) return;
      if (i > 0 && test(i - 1)) bands.at(-1).to = x + half;
      else bands.push({ kind, from: x - half, to: x + half });
    });
    return bands;
  }

  constructor(svg) {
    this.svg = svg;
  }

  /** `x` and `y` are the axes' bounds. A line has a gap where its value is NaN. */
  draw(picture) {
    this.picture = picture;
    const { x, y, lines, bands = [], dots = [] } = picture;
    const left = (value) => (100 * (value - x[0]) / (x[1] - x[0])).toFixed(2);
    const top = (value) => (100 * (y[1] - value) / (y[1] - y[0])).toFixed(2);
    const number = (value) => String(value).replace("-", "−");

    const band = ({ kind, from, to }) =>
      `<path class="live-${kind}" d="M${left(from)} 0 H${left(to)} V100 H${left(from)} Z"/>`;
    const rule = (value) => `<path class="live-rule" d="M0 ${top(value)} H100"/>`;
    const line = ({ kind, xs, ys }) => {
      const move = (at, i) => {
        if (!Number.isFinite(ys[i])) return "";
        return `${Number.isFinite(ys[i - 1]) ? "L" : "M"}${left(at)} ${top(ys[i])}`;
      };
      return `<path class="live-line live-${kind}" d="${xs.map(move).join("")}"/>`;
    };
    const dot = ({ kind, x, y }) =>
      `<circle class="live-${kind}" cx="${left(x)}%" cy="${top(y)}%" r="6"/>`;
    const xTick = (value) =>
      `<text class="live-x" x="${left(value)}%" y="100%" dy="1.2em">${number(value)}</text>`;
    const yTick = (value) =>
      `<text class="live-y" y="${top(value)}%" dx="-0.4em" dy="0.35em">${number(value)}</text>`;

    this.svg.innerHTML = `
      <svg viewBox="0 0 100 100" preserveAspectRatio="none">
        ${bands.map(band).join("")} ${Chart.ticks(y).map(rule).join("")} ${lines.map(line).join("")}
      </svg>
      ${Chart.ticks(x).map(xTick).join("")} ${Chart.ticks(y).map(yTick).join("")}
      ${dots.map(dot).join("")}`;
  }
};
