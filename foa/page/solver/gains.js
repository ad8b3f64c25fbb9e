// What changes between two equilibria, and who gains: foa/policy/welfare.py for a project.

/** In the form of `scenario` in results.py. `quicker` says whether any trip has changed. */
foa.compare = (model, before, after, quicker) => {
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
  const floorSpace = quicker ? atMean("netRent", change("land")) : total - agglomeration;
  const commuting = quicker ? total - agglomeration - floorSpace : 0;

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
