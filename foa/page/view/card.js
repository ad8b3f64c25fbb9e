// One zone's numbers: each result with its change, if there is one, and then its gains.

foa.showCard = (zone, layers) => {
  const { element, words } = foa;
  const card = foa.byId("card");
  card.hidden = zone === null;
  if (card.hidden) return;

  const cell = (name) => {
    const layer = layers.find((layer) => layer.name === name);
    return element("td", {}, layer?.write(layer.values[zone]) ?? "");
  };
  const row = (label, ...names) => element("tr", {}, element("th", {}, label), ...names.map(cell));
  const own = layers.filter(({ name }) => !/_(change|density)$/.test(name));
  const levels = own.filter(({ centred }) => !centred);
  const gains = own.filter(({ centred }) => centred);
  const table = element(
    "table",
    {},
    ...levels.map(({ label, name }) => row(label, name, `${name}_change`)),
    ...gains.map(({ label, name }) => row(label, null, name)),
  );
  if (layers.some(({ centred }) => centred)) {
    const headings = ["", foa.data.scenario ? "Scenario" : "Today", "Change"];
    table.prepend(
      element("tr", { className: "quiet" }, ...headings.map((text) => element("td", {}, text))),
    );
  }
  card.replaceChildren(element("h2", {}, words.zone(zone)), table);
};
