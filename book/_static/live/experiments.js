// The experiments. Each begins at a preset. A step acts on the city, lets it settle, and says what
// happens. scripts/check_live_city.py checks every one of these sentences.

/** The sites within a radius of the middle of the square's top left quarter. */
foa.floodPlain = (radius) => {
  const { SIDE } = foa.City;
  const distance = (i) =>
    Math.hypot(i % SIDE + 0.5 - SIDE / 4, Math.floor(i / SIDE) + 0.5 - 3 * SIDE / 4);
  return [...Array(SIDE ** 2).keys()].filter((i) => distance(i) < radius);
};

foa.EXPERIMENTS = {
  "Split a centre": {
    preset: "Downtown",
    steps: [
      { say: "Commuting is cheap, and there is one centre." },
      {
        say: "Raise t to 0.25. It breaks into towns, and the mean commute falls by more than half.",
        act: (city) => city.change({ t: 0.25 }),
      },
    ],
  },
  "Give it a history": {
    preset: "Ring",
    steps: [
      { say: "Firms form one ring." },
      { say: "Raise t to 0.4. It is still one ring.", act: (city) => city.change({ t: 0.4 }) },
      {
        say: "Raise t to 0.5. A second centre opens inside it.",
        act: (city) => city.change({ t: 0.5 }),
      },
      {
        say: "Lower t to 0.4 again. The new centre stays: same settings, different city.",
        act: (city) => city.change({ t: 0.4 }),
      },
    ],
  },
  "Flood a town": {
    preset: "Four towns",
    steps: [
      { say: "There are four towns." },
      {
        say: "Flood one, and little else. Three remain.",
        act: (city) => city.paint(foa.floodPlain(7), foa.City.WATER),
      },
      {
        say: "Drain the water. The land is back, but the town is not.",
        act: (city) => city.paint(foa.floodPlain(7), foa.City.OPEN),
      },
    ],
  },
  "Blur the choices": {
    preset: "Nine towns",
    steps: [
      { say: "Choices are sharp, and there are nine towns." },
      {
        say: "Lower θ to 0.2. Private tastes now count for more, and every centre dissolves.",
        act: (city) => city.change({ theta: 0.2 }),
      },
    ],
  },
};
