// The Fujita-Ogawa model on a square, and an iteration that carries it towards an equilibrium.
//
// Firms and households fill the land, and share one sharpness theta. Write u = exp(-theta R) for
// rents and v = exp(theta W) for wages. Then residents are proportional to u (G v), workers to
// v (G u), and firms to u exp(theta F) / v^L, where G = exp(-theta t T) and the field is F = D m.

foa.City = class City {
  // The atlas's square.
  static SIDE = 48;
  static EXTENT = 80;
  static CELL = City.EXTENT / City.SIDE;
  static AREA = City.CELL ** 2;

  // The kinds of ground. Barred land is open to homes but not to firms.
  static OPEN = 0;
  static BARRED = 1;
  static WATER = 2;

  /** Settled means that no imbalance, and no move of firms, exceeds this share of a site's land. */
  static TOLERANCE = 1e-5;
  /** Every change jogs the firms this much, so that a city does not stay balanced on a saddle. */
  static TREMOR = 0.002;

  #seed = 1;
  #sweeps = 0; // since the firms last moved

  /** `settings` holds t, tau, theta and L. All land is open, and firms begin evenly spread. */
  constructor(settings) {
    const filled = (value) => new Float64Array(City.SIDE ** 2).fill(value);
    this.ground = new Uint8Array(City.SIDE ** 2);
    this.firms = filled(City.AREA / (1 + settings.L));
    this.choice = filled(0); // where firms would go, at the present field and prices
    this.field = filled(0);
    this.bids = filled(0); // exp(theta F) / v^L
    [this.u, this.v, this.Gu, this.Gv] = [filled(1), filled(1), filled(0), filled(0)];
    this.change(settings);
  }

  get settled() {
    return this.error < City.TOLERANCE;
  }

  /** How near it is to settled, from 0 to 1: the share of the tolerance's digits that it has. */
  get progress() {
    return Math.min(Math.max(Math.log(this.error) / Math.log(City.TOLERANCE), 0), 1);
  }

  /** Take new values for some settings. The city moves on from where it is. */
  change(changes) {
    const { t, tau, theta } = this.settings = { ...this.settings, ...changes };
    this.commute = new foa.Kernel(City.SIDE, (d) => Math.exp(-theta * t * City.CELL * d));
    this.contact = new foa.Kernel(City.SIDE, (d) => Math.exp(-tau * City.CELL * d));
    this.shake(City.TREMOR);
  }

  /** Make some sites a kind of ground. If that cannot be done, change nothing and return why. */
  paint(sites, kind) {
    const ground = this.ground.slice();
    for (const site of sites) ground[site] = kind;
    if (ground.every((now, i) => now === this.ground[i])) return;
    const count = (which) => ground.filter((each) => each === which).length;
    const dry = ground.length - count(City.WATER);
    if (dry < ground.length / 4) return "A quarter of the square must stay dry.";
    // Firms need up to half the land. With none to spare, prices would be infinite.
    if (count(City.OPEN) < 0.6 * dry) return "Three fifths of the land must stay open to firms.";

    this.ground = ground;
    // A site with no market has u or v of zero. A new labour market opens at a middling wage.
    this.v = this.v.map((v, i) => ground[i] === City.OPEN ? v || 1 : 0);
    this.shake(City.TREMOR);
  }

  /** Scatter a share of the firms over random blocks, and fit their number to the land. */
  shake(share) {
    const { firms, ground } = this;
    const dry = ground.filter((kind) => kind !== City.WATER).length;
    this.M = dry * City.AREA / (1 + this.settings.L);

    const [block, across] = [8, City.SIDE / 8];
    const draws = Array.from({ length: across ** 2 }, () => this.#random());
    const scattered = firms.map((_, i) => {
      const [row, column] = [Math.floor(i / City.SIDE / block), Math.floor(i % City.SIDE / block)];
      return draws[row * across + column];
    });
    const onOpen = (values) => values.map((value, i) => ground[i] === City.OPEN ? value : 0);
    const [staying, leaving] = [onOpen(firms), onOpen(scattered)];
    const [stay, leave] = [staying, leaving].map((part) => part.reduce((a, b) => a + b) || 1);
    for (let i = 0; i < firms.length; i++) {
      const wanted = this.M * ((1 - share) * staying[i] / stay + share * leaving[i] / leave);
      firms[i] = Math.min(wanted, City.AREA); // which also keeps exp(theta F) from overflowing
    }
    this.#updateField();
    this.#sweep(); // so that prices match the ground
    this.error = Infinity;
  }

  /** Adjust prices once. When they have nearly cleared the markets, let the firms move. */
  step() {
    const { firms, choice } = this;
    const imbalance = this.#sweep();
    let move = 0;
    for (let i = 0; i < firms.length; i++) move = Math.max(move, Math.abs(choice[i] - firms[i]));
    this.error = Math.max(move, imbalance) / City.AREA;
    // Firms that move on prices far from clearing overshoot, and can swing to and fro for ever.
    if (++this.#sweeps < 2 || imbalance > 3 * move) return;
    firms.set(choice);
    this.#updateField();
  }

  /** Set each rent to fill its site, then each wage to fill its jobs. Returns the worst gap. */
  #sweep() {
    const { u, v, Gu, Gv, bids, choice, ground, M, settings: { L } } = this;
    this.commute.apply(v, Gv);
    let homes = 0, offices = 0;
    for (let i = 0; i < u.length; i++) {
      homes += u[i] * Gv[i];
      offices += u[i] * bids[i];
    }
    const [perHome, perFirm] = [L * M / homes, M / offices];
    for (let i = 0; i < u.length; i++) {
      u[i] = ground[i] === City.WATER ? 0 : City.AREA / (perHome * Gv[i] + perFirm * bids[i]);
      choice[i] = perFirm * bids[i] * u[i];
    }

    this.commute.apply(u, Gu);
    let imbalance = 0;
    for (let i = 0; i < u.length; i++) {
      if (ground[i] !== City.OPEN) continue;
      const [jobs, workers] = [L * choice[i], perHome * v[i] * Gu[i]];
      imbalance = Math.max(imbalance, Math.abs(jobs - workers));
      const rise = (jobs / workers) ** (1 / (1 + L));
      v[i] *= rise;
      bids[i] *= rise * workers / jobs; // which is rise^-L
    }
    return imbalance;
  }

  #updateField() {
    const { field, bids, u, v, settings: { theta, L } } = this;
    this.contact.apply(this.firms, field);
    City.#centre(u);
    City.#centre(v);
    for (let i = 0; i < v.length; i++) {
      bids[i] = v[i] ? Math.exp(theta * field[i] - L * Math.log(v[i])) : 0;
    }
    this.#sweeps = 0;
  }

  /** Only gaps between prices matter. Keep u or v around 1, or it would drift to overflow. */
  static #centre(values) {
    let lowest = Infinity, highest = 0;
    for (let i = 0; i < values.length; i++) {
      if (values[i] && values[i] < lowest) lowest = values[i];
      if (values[i] > highest) highest = values[i];
    }
    const middle = Math.sqrt(lowest) * Math.sqrt(highest);
    for (let i = 0; i < values.length; i++) values[i] /= middle;
  }

  /** Park and Miller's generator, so that the same actions always make the same city. */
  #random() {
    this.#seed = this.#seed * 48271 % 2147483647;
    return this.#seed / 2147483647;
  }
};
