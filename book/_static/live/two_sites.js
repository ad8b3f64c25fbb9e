// The potential of a city of two sites, each with one unit of land, as choices get sharper.
// There is one unit of firms and one of households. A share x of the firms is at the first site.

{
  const [DISTANCE, T, TAU] = [2, 0.01, 1];
  const entropy = (shares) => shares.reduce((sum, share) => sum + share * Math.log(share), 0);

  /** The concave part of (17). */
  const contact = (x) => -(x ** 2 + (1 - x) ** 2) / 2 - Math.exp(-TAU * DISTANCE) * x * (1 - x);

  /** The convex part: commuting, and the tastes of households and firms. */
  const spreading = (x, theta) => {
    // As many people live and work at one site as at the other: call that number s. The rest
    // commute, x - s one way and 1 - x - s the other. The logit gives (x - s)(1 - x - s) = g s².
    const g = Math.exp(-2 * theta * T * DISTANCE), product = x * (1 - x);
    const s = 2 * product / (1 + Math.sqrt(1 - 4 * (1 - g) * product));
    const tastes = entropy([s, s, x - s, 1 - x - s]) + entropy([x, 1 - x]);
    return T * DISTANCE * (1 - 2 * s) + tastes / theta;
  };

  const MIDDLE = 500;
  const xs = Array.from({ length: 2 * MIDDLE + 1 }, (_, i) => 0.5 + 0.499 * (i / MIDDLE - 1));

  const at = (theta) => {
    const potential = (x) => contact(x) + spreading(x, theta);
    const ys = xs.map((x) => potential(x) - potential(0.5));
    const valleys = [...xs.keys()].filter((i) => ys[i] < ys[i - 1] && ys[i] < ys[i + 1]);
    const dots = valleys.map((i) => ({ kind: "stable", x: xs[i], y: ys[i] }));
    const evenIsStable = valleys.includes(MIDDLE);
    if (!evenIsStable) dots.push({ kind: "unstable", x: 0.5, y: 0 });
    return {
      x: [0, 1],
      y: [-0.08, 0.1],
      lines: [{ kind: "potential", xs, ys }],
      dots,
      verdict: evenIsStable
        ? "One valley: the firms split evenly."
        : `Two valleys: either site can take ${Math.round(100 * xs[valleys[1]])}% of the firms.`,
    };
  };

  foa.figure = new foa.Figure("live-two-sites", {
    chart: {
      title: "The potential of two sites, less its value at ½",
      across: "share of all firms at the first site",
      key: { stable: "stable equilibrium", unstable: "unstable equilibrium" },
      alt: "At low sharpness the curve is one bowl with its bottom at an even split. At higher " +
        "sharpness the middle becomes a hump, with a valley on either side.",
    },
    slider: { label: "Sharpness of choice", symbol: "θ", min: 5, max: 15, step: 0.25, value: 5 },
    caption: `Move the slider to sharpen everyone's choices. The sites are ${DISTANCE} apart, ` +
      `with t = ${T} and τ = ${TAU}. The next section explains the dots.`,
    at,
  });
}
