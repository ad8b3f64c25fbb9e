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
  const rows = layers.filter(({ name }) => !/_(change|density)$/.test(name)).map((layer) =>
    layer.centred
      ? row(layer.label, null, layer.name)
      : row(layer.label, layer.name, `${layer.name}_change`)
  );
  card.replaceChildren(element("h2", {}, words.zone(zone)), element("table", {}, ...rows));
};
