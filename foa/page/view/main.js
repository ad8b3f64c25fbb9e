// Joins the parts up.

{
  const { byId, element, words, data } = foa;
  const chosen = (group) => document.querySelector(`[name=${group}]:checked`).value;
  const map = data.geometry && new foa.ZoneMap(data.geometry);
  const table = new foa.ZoneTable();
  const levels = foa.levelLayers();
  const routes = data.scenario?.routes ?? [];
  let layers = levels;
  let selected = null;

  // Looking.

  const showZone = (zone) => {
    map.mark(zone);
    foa.showCard(zone, layers);
    byId("card").classList.toggle("low", zone !== null && map.isUnderCard(zone));
  };

  const select = (zone) => {
    selected = zone;
    showZone(zone);
  };

  const showLayer = () => {
    const layer = layers.find(({ name }) => name === byId("layer").value);
    const scale = new foa.Scale(layer);
    scale.drawLegend();
    map?.paint(scale);
    table.sort(layer.name, true);
  };

  const showView = (view) => {
    document.querySelector(`[name=view][value=${view}]`).checked = true;
    byId("stage").hidden = byId("legend").hidden = view !== "map";
    byId("sheet").hidden = view !== "table";
    table.draw();
  };

  const goTo = (zone) => {
    if (!map) {
      byId("search").value = words.zone(zone);
      return table.keepOnly([zone]);
    }
    showView("map");
    map.goTo(zone);
    map.svg.focus();
    select(zone);
  };

  /** Offer these changes beside the levels. The first changes to appear are shown at once. */
  const setLayers = (changes) => {
    const menu = byId("layer");
    const kept = layers === levels && changes.length ? null : menu.value;
    layers = changes.length ? [...changes, ...levels] : levels;
    const group = (label, members) =>
      element("optgroup", { label }, ...members.map(({ label, name }) => new Option(label, name)));
    menu.replaceChildren(group(data.scenario ? "In the scenario" : "Today", levels));
    if (changes.length) menu.prepend(group("Changes", changes));
    menu.value = layers.some(({ name }) => name === kept) ? kept : layers[0].name;
    table.setLayers(layers);
    showLayer();
    if (map) showZone(selected);
  };

  /** `residents` are those before the change. */
  const showChange = (title, change, residents) => {
    const whole = { ...change, residents };
    const changes = foa.changeLayers(whole);
    setLayers(changes);
    foa.answer.show(title, whole, changes, goTo);
  };

  const showResult = () => {
    if (data.scenario) {
      const growth = data.scenario.columns.residents_change;
      const before = data.columns.residents.map((residents, zone) => residents - growth[zone]);
      showChange("The scenario's gain", data.scenario, before);
    } else {
      setLayers([]);
      foa.answer.clear();
    }
  };

  // Trying a project.

  const HINTS = {
    look: "Point at a zone, or tap it, for its numbers. To try a project, choose a railway or " +
      "more floor space.",
    line: "Pick zones on the map as stations, in order. Pick one again to remove it.",
    land: "Pick zones, or drag over them. Two fingers or Shift move the map.",
  };

  const showHint = () => {
    byId("hint").textContent = HINTS[chosen("tool")];
    map.svg.dataset.tool = chosen("tool");
    byId("card").classList.toggle("brief", chosen("tool") !== "look"); // to leave room to draw
  };

  const report = ({ change, failure }) => {
    if (change?.idleLine && !project.plan.moreLand) {
      setLayers([]);
      return foa.answer.refuse("idle", foa.answer.IDLE_LINE);
    }
    if (change) {
      const title = data.scenario ? "Preview of its gain over the scenario" : "Preview of its gain";
      return showChange(title, { ...change, time: data.time }, data.columns.residents);
    }
    setLayers([]);
    const unsettled = "The city does not settle with this project, so no gain is given. It may " +
      "be tipping into another pattern. Try a smaller project, or run this one in foa.";
    if (failure) foa.answer.refuse("failed", `This browser could not solve it: ${failure}`);
    else foa.answer.refuse("unsettled", unsettled);
  };

  const preview = data.model && new foa.Preview(report);
  const project = data.model && new foa.Project(() => {
    const { plan } = project;
    map.drawProject(project.state, routes);
    foa.showCode(plan);
    preview.ask(plan);
    if (plan) foa.answer.wait();
    else showResult();
  });

  const hasLand = (zone) => data.columns.land[zone] > 0;

  const pick = (zone) => {
    const tool = chosen("tool");
    select(tool === "look" ? zone : null);
    if (zone === null) return;
    if (tool === "line") project.toggle("stops", zone);
    if (tool === "land" && hasLand(zone)) project.toggle("brushed", zone);
  };

  // Setting up.

  const facts = [
    words.count(data.ids.length, "zone"),
    `${words.spoken(foa.sum(data.columns.workers))} jobs`,
  ];
  byId("facts").textContent = facts.join(" · ");
  if (data.scenario?.changes.length) {
    byId("changes").textContent = `The scenario: ${data.scenario.changes.join("; ")}.`;
  }
  byId("obstacle").textContent = data.obstacle
    ? `This page only shows results. ${data.obstacle}`
    : "";
  byId("units").textContent = data.wage === null
    ? "No wage was assumed, so money is in the model's own unit. Only the differences between " +
      "zones' rents, and between their wages, have a meaning."
    : `Money is in the unit, and for the period, in which the mean wage is ${
      words.number(data.wage)
    }.`;

  byId("layer").onchange = showLayer;
  byId("views").onchange = () => showView(chosen("view"));
  byId("views").hidden = !map;
  foa.finder({
    matched: (zones) => table.keepOnly(zones),
    choose: goTo,
    offering: () => chosen("view") === "map",
  });
  if (map) {
    map.drawProject({ stops: [], brushed: [] }, routes);
    foa.listen(map, {
      hover: (zone) => showZone(zone ?? selected),
      pick,
      brushing: () => chosen("tool") === "land",
      brush: (zones, first) => project.brush(zones.filter(hasLand), first),
    });
  }
  if (project) {
    byId("tools").hidden = false;
    byId("tools").onchange = showHint;
    if (!data.model.elastic) {
      document.querySelector("[name=tool][value=land]").disabled = true;
      HINTS.look =
        "Floor space is fixed in this fit, so more of it has no value to give. Try a railway.";
    }
    showHint();
    document.addEventListener("keydown", (event) => {
      const undoes = (event.ctrlKey || event.metaKey) && event.key === "z";
      if (undoes && event.target !== byId("search")) project.undo();
    });
  }
  showView(map ? "map" : "table");
  showResult();
}
