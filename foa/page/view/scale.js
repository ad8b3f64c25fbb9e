// A layer's classes of colour, and their legend. page.css holds the colours.

foa.Scale = class Scale {
  /** There is one more of the `colours` than of the `breaks` between them. */
  constructor(layer) {
    this.layer = layer;
    const sorted = Float64Array.from(layer.values.filter(Number.isFinite)).sort();
    if (!layer.centred) Object.assign(this, Scale.#levels(sorted, layer.colour));
    else if (Scale.#quantile(sorted, 0.1) > 0) Object.assign(this, Scale.#mostlyRises(sorted));
    else Object.assign(this, Scale.#risesAndFalls(sorted));
  }

  colourOf(zone) {
    const value = this.layer.values[zone];
    if (!Number.isFinite(value)) return "var(--blank)";
    return this.colours[this.breaks.filter((limit) => value >= limit).length];
  }

  drawLegend() {
    const { element, byId } = foa;
    const { layer, breaks, colours } = this;
    const swatch = (colour) => element("span", { style: `background: ${colour}` });
    const tick = (limit) => element("span", {}, layer.write(limit, { notation: "compact" }));
    byId("swatches").replaceChildren(...colours.map(swatch));
    byId("ticks").replaceChildren(...breaks.map(tick));
    byId("legend").style.setProperty("--classes", colours.length);
    byId("legend").querySelector("figcaption").replaceChildren(
      element("b", {}, `${layer.label}. `),
      layer.note ?? "",
    );
  }

  static #quantile(sorted, share) {
    return sorted[Math.floor(share * (sorted.length - 1))];
  }

  /** These quantiles, to two digits if that tells them apart, and otherwise to three. */
  static #roundBreaks(sorted, shares) {
    if (!sorted.length) return [];
    const exact = shares.map((share) => Scale.#quantile(sorted, share));
    const rounded = (digits) => [...new Set(exact.map((limit) => +limit.toPrecision(digits)))];
    return rounded(2).length === exact.length ? rounded(2) : rounded(3);
  }

  /** Classes that hold about as many zones each. */
  static #levels(sorted, most) {
    const breaks = Scale.#roundBreaks(sorted, [1, 2, 3, 4, 5, 6].map((k) => k / 7));
    const colour = (k) =>
      `color-mix(in oklab, var(--${most}) ${100 * k / (breaks.length || 1)}%, var(--least))`;
    return { breaks, colours: [colour(0), ...breaks.map((_, k) => colour(k + 1))] };
  }

  /** One class for any falls, and finer classes towards the largest rises. */
  static #mostlyRises(sorted) {
    const breaks = Scale.#roundBreaks(sorted, [0.3, 0.6, 0.8, 0.92, 0.98]);
    const colour = (k) =>
      `color-mix(in oklab, var(--change-6) ${100 * k / breaks.length}%, var(--change-4))`;
    const colours = [colour(0), ...breaks.map((_, k) => colour(k + 1))];
    if (sorted[0] >= 0) return { breaks, colours };
    return { breaks: [0, ...breaks], colours: ["var(--change-1)", ...colours] };
  }

  /** Each class is some four times the last, since a project's effects fade fast with distance. */
  static #risesAndFalls(sorted) {
    const sizes = sorted.map(Math.abs).sort();
    if (!(sizes.at(-1) > 0)) return { breaks: [], colours: ["var(--change-3)"] };
    const top = Math.max(Scale.#quantile(sizes, 0.95), sizes.at(-1) / 20);
    const limits = [top / 16, top / 4, top].map((limit) => +limit.toPrecision(1));
    return {
      breaks: [...limits.map((limit) => -limit).reverse(), ...limits],
      colours: [0, 1, 2, 3, 4, 5, 6].map((k) => `var(--change-${k})`),
    };
  }
};
