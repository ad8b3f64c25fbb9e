// The picture of a cross-section: both bid rents along the row of sites through a place.

foa.section = (city, { column, row }) => {
  const { SIDE, CELL, EXTENT } = foa.City;
  const along = (values) => [...values.subarray(row * SIDE, (row + 1) * SIDE)];
  const bids = foa.measures.bids(city);
  const [firms, households] = [along(bids.firms), along(bids.households)];
  const xs = firms.map((_, i) => (i + 0.5) * CELL);

  // The whole city sets the axis, so that it holds still while the place moves.
  const all = [...bids.firms, ...bids.households].filter(Number.isFinite);
  const [low, high] = [Math.min(0, ...all), Math.max(0, ...all)];
  const margin = 0.08 * (high - low);
  const y = [low - margin, high + margin];
  return {
    x: [0, EXTENT],
    y,
    bands: foa.Chart.bands("district", xs, (i) => firms[i] > households[i]),
    lines: [
      { kind: "here", xs: [xs[column], xs[column]], ys: y },
      { kind: "firm", xs, ys: firms },
      { kind: "household", xs, ys: households },
    ],
  };
};
