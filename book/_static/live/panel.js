// Puts the live city in place of the front page's picture, and connects its controls.

foa.Panel = class Panel extends foa.Live {
  static HINTS = {
    off: "Click or tap the map of firms to move ◎. Or tab to it, and use the arrow keys.",
    on: "Drag on the map of firms. Or tab to it: arrows move, and Space or Shift + arrow paints.",
  };

  constructor(picture) {
    super(picture, { id: "live-city", label: "A live city", html: foa.markup() });
    const percent = (share) => `${(100 * share).toFixed(2)}%`;
    this.maps = {
      firms: new foa.CityMap(this.find(".live-firms"), "firms", { top: 1 }),
      rent: new foa.CityMap(this.find(".live-rent"), "rent"),
      wage: new foa.CityMap(this.find(".live-wage"), "wage"),
      workers: new foa.CityMap(this.find(".live-workers"), "workers", { show: percent }),
    };
    this.section = new foa.Chart(this.find(".live-chart"));
    this.place = new foa.Place(this.root, this.maps.firms.canvas, () => this.draw());
    this.runner = new foa.Runner(this.root, (state) => this.show(state));
    this.tour = new foa.Tour(this.find(".live-steps"), (step) => {
      step.act?.(this.city);
      this.run();
    });
    this.connect();
    this.chooseBrush("");
    this.begin(Object.keys(foa.PRESETS)[0]);
  }

  connect() {
    const on = (selector, type, listener) => {
      for (const element of this.root.querySelectorAll(selector)) {
        element.addEventListener(type, () => listener(element));
      }
    };
    on("[data-experiment]", "click", (button) => this.experiment(button.dataset.experiment));
    on("[data-preset]", "click", (button) => this.begin(button.dataset.preset));
    on("[name=live-brush]", "change", (radio) => this.chooseBrush(radio.value));
    for (const [name, { stops }] of Object.entries(foa.SLIDERS)) {
      on(`#live-${name}`, "input", (slider) => {
        this.city.change({ [name]: stops[slider.value] });
        this.changed();
      });
    }
    on("#live-shake", "click", () => {
      this.city.shake(0.9);
      this.changed();
    });
    on("#live-reset", "click", () => this.begin(this.preset));
    on("#live-pause", "click", () => {
      if (this.runner.state === "paused") this.runner.run();
      else if (this.busy) this.runner.pause();
    });
    on("#live-python", "click", () => this.copyPython());
    new foa.Brush(this.maps.firms.canvas, this.find(".live-outline"), (sites) => this.paint(sites));
  }

  /** Whether the city or an experiment has farther to go. */
  get busy() {
    return this.runner.state !== "settled" || this.tour.unfinished;
  }

  /** Start a preset afresh: no paint, and firms evenly spread. */
  begin(preset) {
    this.preset = preset;
    this.city = new foa.City(foa.PRESETS[preset].settings);
    this.totals = new foa.Totals();
    this.place.moveTo(...foa.PRESETS[preset].place);
    this.markButton("preset", preset);
    this.changed();
  }

  experiment(name) {
    const { preset, steps } = foa.EXPERIMENTS[name];
    this.begin(preset);
    this.markButton("experiment", name);
    this.tour.start(steps);
  }

  markButton(kind, name) {
    for (const button of this.root.querySelectorAll(`[data-${kind}]`)) {
      button.setAttribute("aria-current", button.dataset[kind] === name);
    }
  }

  chooseBrush(value) {
    this.brush = value === "" ? null : Number(value);
    this.place.movable = this.brush === null;
    this.root.classList.toggle("live-painting", this.brush !== null);
    this.hint();
  }

  paint(sites) {
    if (this.brush === null) return;
    const refusal = this.city.paint(sites, this.brush);
    if (!refusal && !this.city.settled) this.changed();
    this.hint(refusal);
  }

  async copyPython() {
    const box = this.find("textarea");
    Object.assign(box, { value: foa.python(this.city), hidden: false });
    try {
      await navigator.clipboard.writeText(box.value);
      this.hint("Copied. These lines solve the same model in foa, starting from this map.");
    } catch {
      box.select();
      this.hint("Copy these lines. They solve the same model in foa, starting from this map.");
    }
  }

  hint(text) {
    this.write("#live-hint", text ?? Panel.HINTS[this.brush === null ? "off" : "on"]);
  }

  /** After anything that the reader does to the city. It ends an experiment. */
  changed() {
    this.tour.stop();
    this.markButton("experiment", null);
    this.run();
  }

  /** Show the city's settings, and let it settle. */
  run() {
    for (const [name, { stops, show }] of Object.entries(foa.SLIDERS)) {
      const [slider, value] = [this.find(`#live-${name}`), this.city.settings[name]];
      slider.value = stops.indexOf(value);
      slider.setAttribute("aria-valuetext", show(value));
      this.write(`#live-${name}-value`, show(value));
    }
    if (!this.find("textarea").hidden) this.hint();
    this.find("textarea").hidden = true;
    this.totals.expectChange();
    this.runner.run(this.city);
  }

  show(state) {
    const { city, totals } = this;
    this.root.dataset.state = state;
    this.tour.follow(state);
    this.draw();
    this.find("progress").value = city.progress;
    this.write("#live-pause", state === "paused" ? "Go on" : "Pause");
    this.find("#live-pause").setAttribute("aria-disabled", !this.busy);
    if (state === "moving") {
      this.write(".live-status", "Settling…");
    } else if (state === "paused") {
      this.write(".live-status", city.settled ? "Paused" : "Paused, not yet settled");
    } else {
      const centres = foa.measures.centres(city);
      const noun = centres === 1 ? "centre" : "centres";
      this.write(".live-status", `Settled, with ${centres || "no"} ${noun}`);
      totals.record(city);
      this.write("#live-commute", totals.commute);
      this.write("#live-surplus", totals.surplus);
    }
  }

  /** Draw the maps and the cross-section. With reduced motion they wait for the city to stop. */
  draw() {
    const { city, place, runner } = this;
    const fresh = runner.state !== "moving" || !runner.lessMotion.matches;
    for (const [name, map] of Object.entries(this.maps)) {
      if (fresh) map.setValues(foa.measures[name](city, place.site));
      map.draw(city.ground);
    }
    if (fresh) this.section.draw(foa.section(city, place));
    if (runner.state !== "moving" && city.settled) {
      const hasJobs = city.ground[place.site] === foa.City.OPEN;
      const distance = foa.measures.commuteTo(city, place.site);
      this.write("#live-commute-to", hasJobs ? distance.toFixed(2) : "no jobs there");
    }
  }
};

foa.panel = new foa.Panel(document.querySelector(".tag_live-city"));
