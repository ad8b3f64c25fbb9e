// What changes between two equilibria, and who gains: foa/policy/welfare.py and sources.py.

/** Each pair's saving, times the logarithmic mean of its commuters, and times their spread. */
foa.savings = ({ thetaH, t }, before, after) => {
  const K = before.land.length;
  let [estimate, gap] = [0, 0];
  for (let home = 0; home < K; home++) {
    for (let work = 0, pair = home * K; work < K; work++, pair++) {
      const saving = t * (before.distances[pair] - after.distances[pair]);
      if (!(saving > 0)) continue;
      const logOld = before.homes[home] + before.jobs[work] - thetaH * t * before.distances[pair];
      const logNew = after.homes[home] + after.jobs[work] - thetaH * t * after.distances[pair];
      const growth = Math.exp(logNew) - Math.exp(logOld);
      if (saving === Infinity) { // a pair that opens counts the area under its demand curve
        estimate += growth / thetaH;
        gap += growth / thetaH;
      } else {
        estimate += saving * (growth ? growth / (logNew - logOld) : Math.exp(logNew));
        gap += saving * Math.abs(growth);
      }
    }
  }
  return { estimate, gap };
};

/** In the form of `scenario` in results.py. Each city is an outcome with its `distances`. */
foa.compare = (model, before, after) => {
  const { mu, thetaH, L, anchor, range } = model;
  const change = (name) => after[name].map((value, i) => value - before[name][i]);
  const atMean = (name, changes) =>
    foa.sum(changes.map((value, i) => value * (before[name][i] + after[name][i]) / 2));
  const [oldN, newN] = [before, after].map((city) => foa.sum(city.residents));

  const utility = after.extraUtility - before.extraUtility;
  const households = oldN * (mu ? Math.expm1(mu * utility) / mu : utility);
  const householdsGain = after.residents.map((residents, i) => {
    const [oldShare, newShare] = [before.residents[i] / oldN, residents / newN];
    const premium = (newShare - oldShare) * (oldN + newN) / (2 * thetaH);
    return households * (oldShare + newShare) / 2 + premium;
  });
  const landlordsGain = after.land.map((land, i) =>
    land * after.netRent[i] - before.land[i] * before.netRent[i]
  );
  const landlords = foa.sum(landlordsGain);
  const total = households + landlords;

  const benefit = change("benefit");
  const agglomeration = atMean("firms", benefit);
  const moreLand = change("land");
  const remainder = total - agglomeration - atMean("netRent", moreLand);
  const doubt = Math.abs(foa.sum(change("netRent").map((rise, i) => rise * moreLand[i])));
  let [commuting, floorSpace] = [remainder, 0];
  if (doubt) {
    const { estimate, gap } = foa.savings(model, before, after);
    commuting = (gap * remainder + doubt * estimate) / (gap + doubt);
    floorSpace = total - agglomeration - commuting;
  }

  const where = (exists, values) => values.map((value, i) => exists(i) ? value : NaN);
  const hasJobs = (i) => model.firmBase[i] > -Infinity;
  return {
    columns: {
      firms_change: change("firms"),
      residents_change: change("residents"),
      workers_change: change("workers"),
      rent_change: where((i) => after.land[i] > 0, change("rent")),
      wage_change: where(hasJobs, change("wage")),
      households_gain: householdsGain,
      landlords_gain: landlordsGain,
    },

    in_range: benefit.every((rise, i) => !hasJobs(i) || Math.abs(rise) / L <= range * anchor.wage),
    total,
    households,
    landlords,
    sources: { commuting, agglomeration, floor_space: floorSpace },
  };
};
