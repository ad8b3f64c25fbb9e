// The equilibrium of a fitted city, by the rounds of foa/markets/rounds.py and sites.py.
//
// A guess has three parts, each with a number for every zone: the scaled rent x = θh R, the scaled
// wage w = θh W, and the scaled benefit f = θf F. With r = θf / θh,
//
//   residents ∝ exp(homeBase - x) G exp(workBase + w)      firms ∝ exp(firmBase + f - r (x + L w))
//   workers ∝ exp(workBase + w) Gᵀ exp(homeBase - x)       floor space = land exp(η (R - R0)).
//
// In a round everyone chooses, and then each zone clears its own two markets.

foa.City = class City {
  static TOLERANCE = 1e-10; // on the change in a guess, over all land
  static MOST_ROUNDS = 150;

  constructor(model, kernels, land) {
    Object.assign(this, { model, kernels, land });
    this.r = model.thetaF / model.thetaH;
    this.supplyRate = model.eta.map((eta) => eta / model.thetaH);
  }

  /** The equilibrium near a guess, or null if the rounds do not settle. */
  solve(start) {
    const total = foa.sum(this.land);
    const roots = this.land.map((land) => Math.sqrt(land / total));
    const weights = City.join(roots, roots, roots);
    const anderson = new foa.Anderson(weights);
    let guess = start.slice();
    for (let round = 1; round <= City.MOST_ROUNDS; round++) {
      const choices = this.#choose(guess);
      const step = this.#clear(guess, choices).map((value, k) => value - guess[k]);
      const error = Math.sqrt(foa.sum(step.map((value, k) => (weights[k] * value) ** 2)));
      if (!Number.isFinite(error)) return null;
      if (error < City.TOLERANCE) return this.#outcome(guess, choices);
      guess = anderson.next(guess, step);
    }
    return null;
  }

  static join(x, w, f) {
    return Float64Array.from([...x, ...w, ...f]);
  }

  #parts(guess) {
    const K = this.land.length;
    return [0, 1, 2].map((part) => guess.subarray(part * K, (part + 1) * K));
  }

  /** ln(floor space / land) at a scaled rent. */
  #growth(i, x) {
    return this.supplyRate[i] * (x - this.model.thetaH * this.model.anchor.rent[i]);
  }

  /** The logs of everyone's numbers. The guess's levels of rents and wages are put right too. */
  #choose(guess) {
    const { homeBase, workBase, firmBase, anchor, thetaH, thetaF, L, N, mu } = this.model;
    const { r } = this;
    const [x, w, f] = this.#parts(guess);
    const homes = homeBase.map((base, i) => base - x[i]);
    const workplaces = workBase.map((base, i) => base + w[i]);
    const residents = this.kernels.toWork(workplaces).map((reach, i) => reach + homes[i]);
    const workers = this.kernels.toHome(homes).map((reach, i) => reach + workplaces[i]);
    const firms = firmBase.map((base, i) => base + f[i] - r * (x[i] + L * w[i]));
    const homeOptions = foa.logSumExp(residents);
    const firmOptions = foa.logSumExp(firms);

    // Free entry passes firms' extra profit on to wages, and so to households.
    const wageRise = (firmOptions - thetaF * anchor.profit) / (r * L);
    const beforeRise = homeOptions + wageRise - thetaH * anchor.utility;
    const rentRise = this.#riseInAllRents(x, beforeRise);
    const extraUtility = (beforeRise - (1 + 1 / L) * rentRise) / thetaH;
    for (let i = 0; i < x.length; i++) {
      x[i] += rentRise;
      w[i] += wageRise - rentRise / L;
    }

    const logN = Math.log(N) + mu * extraUtility;
    return {
      extraUtility,
      homes: homes.map((log) => log - homeOptions + logN),
      jobs: workplaces,
      residents: residents.map((log) => log - homeOptions + logN),
      workers: workers.map((log) => log - homeOptions + logN),
      firms: firms.map((log) => log - firmOptions + logN - Math.log(L)),
    };
  }

  /** The rise in x at which the city's floor space just holds its households and firms. */
  #riseInAllRents(x, scaledUtility) {
    const { anchor, thetaH, L, N, mu, elastic } = this.model;
    if (!elastic && mu === 0) { // any level would do, so the mean rent stays as it was
      const falls = this.land.map((land, i) => land * (thetaH * anchor.rent[i] - x[i]));
      return foa.sum(falls) / foa.sum(this.land);
    }
    const perHousehold = 1 + 1 / L;
    let rise = 0;
    for (let step = Infinity, tries = 0; Math.abs(step) > 1e-9 && tries < 50; tries++) {
      const space = this.land.map((land, i) => land * Math.exp(this.#growth(i, x[i] + rise)));
      const supply = foa.sum(space);
      const supplyRate = foa.sum(space.map((amount, i) => amount * this.supplyRate[i])) / supply;
      const newcomers = mu / thetaH * (scaledUtility - perHousehold * rise);
      const excess = Math.log(perHousehold * N / supply) + newcomers;
      step = excess / (supplyRate + perHousehold * mu / thetaH);
      rise += step;
    }
    return rise;
  }

  /** The next guess: each zone's prices clear its markets while the others stand still. */
  #clear(guess, choices) {
    const { L, thetaF, firmBase } = this.model;
    const { r } = this;
    const k = 1 / (1 + r * L);
    const [x, w] = this.#parts(guess.slice());
    const firms = new Float64Array(x.length);
    this.land.forEach((land, i) => {
      if (land === 0) return;
      const hasJobs = firmBase[i] > -Infinity;
      const wageRise = hasJobs ? k * (choices.firms[i] + Math.log(L) - choices.workers[i]) : 0;
      const staffed = choices.firms[i] - r * L * wageRise;
      const space = Math.log(land) + this.#growth(i, x[i]);
      const homes = choices.residents[i] - space;
      const rentRise = City.#rentRise(homes, staffed - space, k * r, this.supplyRate[i]);
      x[i] += rentRise;
      if (hasJobs) w[i] += wageRise - k * r * rentRise;
      firms[i] = Math.exp(staffed - k * r * rentRise);
    });
    return City.join(x, w, this.kernels.benefit(firms).map((benefit) => thetaF * benefit));
  }

  /** The d at which exp(homes - d) + exp(firms - firmRate d) = exp(supplyRate d), by Newton. */
  static #rentRise(homes, firms, firmRate, supplyRate) {
    const homeDecay = 1 + supplyRate;
    const firmDecay = firmRate + supplyRate;
    let rise = Math.max(homes / homeDecay, firms / firmDecay); // from below it never overshoots
    for (let step = Infinity, tries = 0; step > 1e-8 && tries < 50; tries++) {
      const homeShare = Math.exp(homes - homeDecay * rise);
      const firmShare = Math.exp(firms - firmDecay * rise);
      const demand = homeShare + firmShare;
      step = Math.log(demand) * demand / (homeDecay * homeShare + firmDecay * firmShare);
      rise += step;
    }
    return rise;
  }

  /** The city in money and people, with what each unit of land earns net of building. */
  #outcome(guess, choices) {
    const { anchor, eta, thetaH, thetaF } = this.model;
    const [x, w, f] = this.#parts(guess);
    const netRent = (scaled, i) =>
      eta[i] ? anchor.rent[i] + Math.expm1(this.#growth(i, scaled)) / eta[i] : scaled / thetaH;
    return {
      guess,
      land: this.land,
      extraUtility: choices.extraUtility,
      homes: choices.homes, // commuters are exp(homes + jobs - θh t T)
      jobs: choices.jobs,
      residents: choices.residents.map(Math.exp),
      workers: choices.workers.map(Math.exp),
      firms: choices.firms.map(Math.exp),
      rent: x.map((scaled) => scaled / thetaH),
      wage: w.map((scaled) => scaled / thetaH),
      benefit: f.map((scaled) => scaled / thetaF),
      netRent: x.map(netRent),
    };
  }
};
