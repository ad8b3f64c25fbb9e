// A layer's classes of colour, and their legend. page.css holds the colours, seven to a scheme.

foa.Scale = class Scale {
  constructor(layer) {
    this.layer = layer;
    const known = layer.values.filter(Number.isFinite);
    this.breaks = layer.centred ? Scale.#aroundZero(known) : Scale.#quantiles(known);
    this.scheme = layer.centred ? "change" : layer.price ? "price" : "count";
  }

  colourOf(zone) {
    const value = this.layer.values[zone];
    if (!Number.isFinite(value)) return "var(--blank)";
    return this.#colour(this.breaks.filter((limit) => value >= limit).length);
  }

  drawLegend() {
    const { element, byId } = foa;
    const { layer, breaks } = this;
    const swatch = (k) => element("span", { style: `background: ${this.#colour(k)}` });
    const tick = (limit) => element("span", {}, layer.write(limit, { notation: "compact" }));
    byId("swatches").replaceChildren(swatch(0), ...breaks.map((_, k) => swatch(k + 1)));
    byId("ticks").replaceChildren(...breaks.map(tick));
    byId("legend").style.setProperty("--classes", breaks.length + 1);
    byId("legend").querySelector("figcaption").replaceChildren(
      element("b", {}, `${layer.label}. `),
      layer.note ?? "",
    );
  }

  #colour(k) {
    const step = this.breaks.length ? Math.round(6 * k / this.breaks.length) : 3;
    return `var(--${this.scheme}-${step})`;
  }

  /** Round limits between classes that hold about as many zones each. */
  static #quantiles(values) {
    const sorted = Float64Array.from(values).sort();
    const exact = [1, 2, 3, 4, 5, 6].map((k) => sorted[Math.floor(k * sorted.length / 7)]);
    const rounded = (digits) => [...new Set(exact.map((limit) => +limit.toPrecision(digits)))];
    if (!sorted.length) return [];
    return rounded(2).length === exact.length ? rounded(2) : rounded(3);
  }

  /** Each class is some four times the last, since a project's effects fade fast with distance. */
  static #aroundZero(values) {
    const sizes = Float64Array.from(values, Math.abs).sort();
    if (!(sizes.at(-1) > 0)) return [];
    const top = Math.max(sizes[Math.floor(0.95 * (sizes.length - 1))], sizes.at(-1) / 20);
    const limits = [top / 16, top / 4, top].map((limit) => +limit.toPrecision(1));
    return [...limits.map((limit) => -limit).reverse(), ...limits];
  }
};
