// The reader's project, its history, and its sliders. A state is never changed, only replaced.

foa.Project = class Project {
  #history = [];

  constructor(onChange) {
    const { time, geometry } = foa.data;
    this.onChange = onChange;
    this.minutes = time?.minutes ?? null;
    this.inKmh = this.minutes !== null && geometry.onGlobe;
    this.sliders = this.#sliders();
    this.empty = { stops: [], brushed: [] };
    for (const [name, { values, first }] of Object.entries(this.sliders)) {
      this.empty[name] = first;
      const slider = Object.assign(foa.byId(name), { min: 0, max: values.length - 1 });
      let moving = false;
      slider.oninput = () => {
        this.#change({ [name]: values[slider.value] }, !moving);
        moving = true;
      };
      slider.onchange = () => moving = false;
    }
    this.state = this.empty;
    foa.byId("undo").onclick = () => this.undo();
    foa.byId("reset").onclick = () => this.#change(this.empty);
    this.#draw();
  }

  /** Add a zone to the list "stops" or "brushed", or take it off. */
  toggle(list, zone) {
    const zones = this.state[list];
    const others = zones.filter((other) => other !== zone);
    this.#change({ [list]: others.length < zones.length ? others : [...zones, zone] });
  }

  /** A whole stroke of the brush is one step to undo. */
  brush(zones, firstOfStroke) {
    const brushed = [...new Set([...this.state.brushed, ...zones])];
    if (firstOfStroke) this.strokeBegan = this.state;
    if (brushed.length === this.state.brushed.length) return;
    this.#change({ brushed }, this.strokeBegan === this.state);
  }

  undo() {
    if (!this.#history.length) return;
    this.state = this.#history.pop();
    this.#draw();
    this.onChange();
  }

  /** The project in the model's units, as both the solver and the copied code take it, or null. */
  get plan() {
    const { stops, brushed, wait, percent } = this.state;
    const short = (value) => +value.toPrecision(4);
    const times = stops.slice(1).map((stop, k) => short(this.#ride(stops[k], stop)));
    const line = times.length ? { stops, times, wait: short(wait / (this.minutes ?? 1)) } : null;
    const moreLand = brushed.length ? { zones: brushed, percent } : null;
    return line || moreLand ? { line, moreLand } : null;
  }

  #sliders() {
    const { minutes } = this;
    const { model } = foa.data;
    const steps = (first, last, step) =>
      Array.from({ length: (last - first) / step + 1 }, (_, k) => first + k * step);
    // Without minutes, a wait goes by the distance over which commuting fades.
    const unit = minutes === null ? +(0.02 / (model.thetaH * model.t)).toPrecision(1) : 1;
    const waits = steps(0, 20, 1).map((k) => +(k * unit).toPrecision(4));
    return {
      speed: this.inKmh
        ? { values: steps(20, 300, 10), first: 80, unit: " km/h" }
        : { values: steps(1, 8, 0.25), first: 3, unit: " × today's" },
      wait: { values: waits, first: waits[5], unit: minutes === null ? "" : " min" },
      percent: { values: steps(5, 100, 5), first: 20, unit: "%" },
    };
  }

  /** The distance, in the model's unit, of a ride in a straight line. */
  #ride(from, to) {
    const perLength = this.inKmh ? 60 / this.minutes : foa.data.pace;
    return Project.#length(from, to) * perLength / this.state.speed;
  }

  /** In kilometres on the globe, and otherwise in the unit of the coordinates. */
  static #length(from, to) {
    const { places, onGlobe } = foa.data.geometry;
    const [[x0, y0], [x1, y1]] = [places[from], places[to]];
    if (!onGlobe) return Math.hypot(x1 - x0, y1 - y0);
    const { sin, cos, asin, sqrt } = Math;
    const [EARTH, DEGREE] = [6371.0088, Math.PI / 180];
    const north = sin((y1 - y0) * DEGREE / 2) ** 2;
    const east = sin((x1 - x0) * DEGREE / 2) ** 2 * cos(y0 * DEGREE) * cos(y1 * DEGREE);
    return 2 * EARTH * asin(sqrt(Math.min(north + east, 1)));
  }

  #change(changes, newStep = true) {
    if (newStep) this.#history.push(this.state);
    this.state = { ...this.state, ...changes };
    this.#draw();
    this.onChange();
  }

  #draw() {
    const { byId, words } = foa;
    const { stops, brushed } = this.state;
    for (const [name, { values, unit }] of Object.entries(this.sliders)) {
      const slider = byId(name);
      slider.value = values.indexOf(this.state[name]);
      slider.nextElementSibling.value = this.state[name] + unit;
      slider.setAttribute("aria-valuetext", this.state[name] + unit);
    }
    byId("project").hidden = !this.#history.length;
    byId("reset").disabled = !stops.length && !brushed.length;
    byId("line-settings").hidden = !stops.length;
    byId("land-settings").hidden = !brushed.length;
    byId("line-words").textContent = stops.length ? this.#lineInWords() : "";
    const where = brushed.length === 1
      ? words.zone(brushed[0])
      : words.count(brushed.length, "zone");
    byId("land-words").textContent = `More floor space in ${where}.`;
  }

  #lineInWords() {
    const { words } = foa;
    const { minutes, state: { stops } } = this;
    const [first, last] = [stops[0], stops.at(-1)].map(words.zone);
    if (stops.length === 1) return `A railway from ${first}. Now pick its next station.`;
    const ride = foa.sum(this.plan.line.times);
    const time = minutes === null
      ? `counts as a distance of ${words.number(ride)}`
      : `takes ${words.number(ride * minutes, { maximumSignificantDigits: 2 })} min`;
    return `A railway of ${stops.length} stations, from ${first} to ${last}. The ride ${time}.`;
  }
};
