// What the reader can choose. scripts/check_live_city.py tries every preset and every extreme.

/** Each slider's label, and the values at which it stops, from left to right. */
foa.SLIDERS = {
  t: {
    label: "Commuting cost",
    stops: [0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.8, 1, 1.2],
    show: (t) => `t = ${t}`,
  },
  tau: {
    label: "Reach of agglomeration",
    stops: [1, 0.9, 0.8, 0.7, 0.6, 0.55, 0.5, 0.45, 0.4, 0.35],
    show: (tau) => `1/τ = ${(1 / tau).toFixed(1)}`,
  },
  theta: {
    label: "Sharpness of choice",
    stops: [0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.25, 1.5, 2],
    show: (theta) => `θ = ${theta}`,
  },
  L: {
    label: "Workers per firm",
    stops: [1, 1.5, 2, 2.5, 3, 3.5, 4],
    show: (L) => `L = ${L}`,
  },
};

/**
 * The page opens with the first. The others are from the atlas's gallery. `place` is the column
 * and the row, from bottom left, of the site that is chosen at first.
 */
foa.PRESETS = {
  "Downtown": { settings: { t: 0.05, tau: 0.5, theta: 0.75, L: 2 }, place: [35, 24] },
  "One centre": { settings: { t: 0.1, tau: 0.4, theta: 0.5, L: 1 }, place: [30, 24] },
  "Ring": { settings: { t: 0.2, tau: 0.5, theta: 0.5, L: 1 }, place: [38, 24] },
  "Ring and core": { settings: { t: 0.4, tau: 0.5, theta: 0.5, L: 1 }, place: [24, 24] },
  "Four towns": { settings: { t: 0.1, tau: 0.5, theta: 1, L: 3 }, place: [12, 35] },
  "Nine towns": { settings: { t: 0.2, tau: 0.6, theta: 1, L: 2 }, place: [24, 24] },
  "Mixed": { settings: { t: 1.2, tau: 0.7, theta: 0.5, L: 1 }, place: [24, 24] },
};
