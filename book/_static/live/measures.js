// What can be read off a city, defined as in foa's Equilibrium. They are exact once it has settled.

foa.measures = {
  /** Firms' share of each site's land. */
  firms(city) {
    const { AREA, WATER } = foa.City;
    return city.firms.map((m, i) => city.ground[i] === WATER ? NaN : m / AREA);
  },

  rent(city) {
    return this.aboveLowest(city.u.map((u) => u ? -Math.log(u) / city.settings.theta : NaN));
  },

  wage(city) {
    return this.aboveLowest(city.v.map((v) => v ? Math.log(v) / city.settings.theta : NaN));
  },

  /**
   * The rent at which firms alone, or households alone, would just fill each site. At the rent R,
   * a group with the bid b takes the share exp(theta (b - R)) of it.
   */
  bids(city) {
    const { u, Gv, choice, M, settings: { theta, L } } = city;
    const rent = this.rent(city);
    const bid = (number, i) => number ? rent[i] + Math.log(number / foa.City.AREA) / theta : NaN;
    const residents = this.shares(u.map((each, i) => each * Gv[i])).map((share) => L * M * share);
    return { firms: choice.map(bid), households: residents.map(bid) };
  },

  /** The share of a place's workers who live at each site. All NaN if the place has no jobs. */
  workers(city, place) {
    const { CELL, OPEN, WATER } = foa.City, { t, theta } = city.settings;
    if (city.ground[place] !== OPEN) return city.u.map(() => NaN);
    const decay = (i) => Math.exp(-theta * t * CELL * this.cellsApart(i, place));
    const shares = this.shares(city.u.map((u, i) => u * decay(i)));
    return shares.map((share, i) => city.ground[i] === WATER ? NaN : share);
  },

  /** The mean distance that a place's workers travel to it. */
  commuteTo(city, place) {
    const add = (sum, share, i) => share ? sum + share * this.cellsApart(i, place) : sum;
    return foa.City.CELL * this.workers(city, place).reduce(add, 0);
  },

  cellsApart(i, j) {
    const { SIDE } = foa.City;
    return Math.hypot(i % SIDE - j % SIDE, Math.floor(i / SIDE) - Math.floor(j / SIDE));
  },

  shares(values) {
    const total = values.reduce((a, b) => a + b);
    return values.map((value) => value / total);
  },

  /** Prices with the lowest at zero. NaN marks a site with no such market. */
  aboveLowest(prices) {
    const lowest = prices.reduce((least, price) => price < least ? price : least, Infinity);
    return prices.map((price) => price - lowest);
  },

  /**
   * The mean distance from home to work, and the expected payoffs of everyone plus all rent,
   * for each unit of land.
   */
  totals(city) {
    const { SIDE, CELL, AREA } = foa.City;
    const { u, v, bids, M, settings: { t, theta, L } } = city;
    const overLand = (values) => u.reduce((sum, each, i) => sum + each * values[i], 0);
    const lengths = new foa.Kernel(SIDE, (d) => CELL * d * Math.exp(-theta * t * CELL * d));
    const homes = overLand(city.commute.apply(v, v.slice()));
    const rent = u.reduce((sum, each) => each ? sum - AREA * Math.log(each) : sum, 0);
    const payoffs = L * M * Math.log(homes) + M * Math.log(overLand(bids));
    return {
      commute: overLand(lengths.apply(v, v.slice())) / homes,
      surplus: (payoffs + rent) / theta / ((1 + L) * M),
    };
  },

  /** The number of separate business districts, by the rule of foa.count_centres. */
  centres(city) {
    const { SIDE, AREA } = foa.City;
    const sites = [...city.firms.keys()];
    const central = (i) => city.settings.L * city.firms[i] > 1.5 * (AREA - city.firms[i]);
    // Number the sites as if rows were one longer, so that the end of one does not touch the next.
    const unseen = new Set(sites.filter(central).map((i) => i + Math.floor(i / SIDE)));
    const neighbours = [1, SIDE, SIDE + 1, SIDE + 2].flatMap((offset) => [offset, -offset]);
    let count = 0;
    for (const first of unseen) {
      count++;
      const district = [first];
      for (const site of district) {
        for (const offset of neighbours) {
          if (unseen.delete(site + offset)) district.push(site + offset);
        }
      }
    }
    return count;
  },
};
