// The first chapter's city with one centre, and the bids for its land as commuting costs change.

{
  const [LENGTH, SITES, TAU, L] = [40, 160, 0.5, 1];
  const CELL = LENGTH / SITES;
  const EDGE = LENGTH / (1 + L) / 2; // of the business district

  const xs = Array.from({ length: SITES }, (_, i) => (i + 0.5) * CELL - LENGTH / 2);
  const inDistrict = (x) => Math.abs(x) < EDGE;
  const output = (x) =>
    xs.filter(inDistrict).reduce((sum, y) => sum + CELL * Math.exp(-TAU * Math.abs(x - y)), 0);
  const F = xs.map(output);
  const outputAtEdge = (output(EDGE - CELL / 2) + output(EDGE + CELL / 2)) / 2;

  const at = (t) => {
    // The wage is measured from the outermost cell, and the two bids are equal at the edge.
    const wage = (x) => t * (xs.at(-1) - Math.abs(x));
    const profit = outputAtEdge - (1 + L) * wage(EDGE);
    const households = xs.map(wage);
    const firms = xs.map((x, i) => F[i] - L * wage(x) - profit);

    const firmsWin = (i) => firms[i] > households[i];
    const faults = [];
    if (xs.some((x, i) => inDistrict(x) && !firmsWin(i))) {
      faults.push("households outbid firms in the middle");
    }
    if (xs.some((x, i) => !inDistrict(x) && firmsWin(i))) {
      faults.push("firms outbid households at the ends");
    }
    return {
      x: [-LENGTH / 2, LENGTH / 2],
      y: [-2, 4],
      bands: [
        ...foa.Chart.bands("district", xs, (i) => inDistrict(xs[i])),
        ...foa.Chart.bands("wrong", xs, (i) => inDistrict(xs[i]) !== firmsWin(i)),
      ],
      lines: [{ kind: "firm", xs, ys: firms }, { kind: "household", xs, ys: households }],
      verdict: faults.length
        ? `Not an equilibrium: ${faults.join(", and ")}.`
        : "An equilibrium: firms win exactly the land that we gave them.",
    };
  };

  foa.figure = new foa.Figure("live-bid-rents", {
    chart: {
      title: "Bid rents in a city with one centre",
      across: "position x",
      key: {
        firm: "firms' bid",
        household: "households' bid",
        district: "where we put the firms",
        wrong: "where the guess fails",
      },
      alt:
        "The households' bid is a tent that peaks in the middle. The firms' bid is high in the " +
        "district and dips in its middle. As commuting gets more expensive, the tent rises and " +
        "the dip deepens.",
    },
    slider: { label: "Commuting cost", symbol: "t", min: 0.01, max: 0.2, step: 0.005, value: 0.06 },
    caption: `Move the slider to make commuting more expensive. The firms are held in place, ` +
      `with τ = ${TAU} and L = ${L}.`,
    at,
  });
}
