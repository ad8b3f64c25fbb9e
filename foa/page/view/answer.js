// What a comparison comes to: the gain and its sources, who gets it, and who moves.

{
  const { byId, element, sum, words, data: { wage } } = foa;
  const SOURCES = {
    commuting: "Commuting",
    agglomeration: "Firms' contact",
    floor_space: "Floor space",
    productivity: "Productivity",
    amenity: "Amenity",
  };

  const BADGES = { empty: "", solving: "Solving…" };

  const paragraph = (text, className = "") => element("p", { className }, text);
  const heading = (text) => element("h3", {}, text);
  const percent = (share) => words.number(share, { style: "percent", maximumSignificantDigits: 2 });

  /** The gain with commuters' time at the standard value, as `foa.appraise` has it, or null. */
  const appraise = ({ sources, time }) => {
    if (!sources || !time) return null;
    const parts = { ...sources, commuting: sources.commuting * time.factor };
    const hours = sources.commuting * time.hours;
    return { sources: parts, total: sum(Object.values(parts)), hours };
  };

  /** Rows of a label, a bar and a value. */
  const bars = (rows, write) => {
    const longest = Math.max(...rows.map(([, value]) => Math.abs(value))) || 1;
    const row = ([label, value]) => {
      const style = `width: ${100 * Math.abs(value) / longest}%`;
      const bar = element("span", { className: value < 0 ? "loss" : "gain", style });
      const cells = [element("td", {}, bar), element("td", {}, write(value))];
      return element("tr", {}, element("th", {}, label), ...cells);
    };
    return element("table", { className: "bars" }, ...rows.map(row));
  };

  const headline = (change, appraisal) => {
    const { total } = appraisal ?? change;
    const each = total / sum(change.residents);
    const figure = paragraph(words.signed(total, { maximumSignificantDigits: 3 }), "figure");
    if (wage === 1) figure.append(element("small", {}, " mean wages"));
    const shares = [];
    if (wage !== 1) shares.push(`${words.signed(each)} a worker`);
    if (wage !== null) shares.push(`${percent(each / wage)} of all wages`);
    return [figure, paragraph(`${shares.join(", or ")}, before any cost of building.`)];
  };

  const valueOfTimeNote = (change, appraisal) => {
    if (!appraisal) return "At the model's own value of time, which is often above an appraisal's.";
    const saved = `${
      words.spoken(Math.abs(appraisal.hours), { maximumSignificantDigits: 3 })
    } hours`;
    return `Commuters ${appraisal.hours < 0 ? "lose" : "save"} ${saved} a day, valued at ` +
      `${percent(change.time.standard)} of the hourly wage. At the model's own ` +
      `${percent(change.time.implied)}, the total is ${words.signed(change.total)}.`;
  };

  const bySource = (change, appraisal) => {
    if (!change.sources) return [];
    const rows = Object.entries((appraisal ?? change).sources)
      .filter(([, value]) => value !== 0).map(([name, value]) => [SOURCES[name], value]);
    const table = bars(rows, (value) => words.signed(value, { maximumSignificantDigits: 3 }));
    const note = paragraph(valueOfTimeNote(change, appraisal), "quiet");
    return [heading("Where it comes from"), table, ...change.sources.commuting ? [note] : []];
  };

  /** The zones at the two ends of a layer, as buttons that find them. */
  const extremes = (layer, goTo) => {
    const { values } = layer;
    const ranked = [...values.keys()].filter((zone) => Number.isFinite(values[zone]))
      .sort((a, b) => values[b] - values[a]);
    const highest = ranked.slice(0, 3);
    const lowest = ranked.slice(3).slice(-2);
    const row = (zone) => {
      const name = element("button", { onclick: () => goTo(zone) }, words.zone(zone));
      const value = element("td", {}, layer.write(values[zone]));
      return element("tr", {}, element("th", {}, name), value);
    };
    const caption = element(
      "caption",
      { className: "quiet" },
      `${layer.label}, highest and lowest`,
    );
    return element(
      "table",
      { className: "extremes" },
      caption,
      ...[...highest, ...lowest].map(row),
    );
  };

  const whoGains = ({ households, landlords, total }, layer, goTo) => {
    if (!layer) return [];
    const rows = [["Households", households], ["Landlords", landlords]];
    const noise = 1e-6 * (Math.abs(households) + Math.abs(landlords));
    const subsidy = households + landlords - total;
    if (Math.abs(subsidy) > noise) rows.push(["Taxpayers", -subsidy]);
    const whole = (share) => `${words.number(Math.round(100 * share) + 0)}%`;
    const inMoney = (gain) => words.signed(Math.abs(gain) > noise ? gain : 0);
    const asShares = total > 0 && rows.length === 2;
    const write = (gain) => asShares ? whole(gain / total) : inMoney(gain);
    const note = paragraph("This split is at the model's own value of time.", "quiet");
    return [heading("Who gains"), bars(rows, write), note, extremes(layer, goTo)];
  };

  const whoMoves = ({ columns, residents }, layer, goTo) => {
    const people = (number) => words.spoken(number, { maximumSignificantDigits: 2 });
    const moved = (changes) => (sum(changes.map(Math.abs)) - Math.abs(sum(changes))) / 2;
    const [jobs, homes] = [columns.workers_change, columns.residents_change].map(moved);
    const growth = sum(columns.residents_change);
    let text = `On balance, ${people(jobs)} jobs and ${people(homes)} residents change zone.`;
    if (Math.abs(growth) > 1e-7 * sum(residents)) {
      text += ` ${people(Math.abs(growth))} workers ${growth > 0 ? "join" : "leave"} the city.`;
    }
    return [heading("Who moves"), paragraph(text), extremes(layer, goTo)];
  };

  const show = (state, lead, details = []) => {
    byId("answer").dataset.state = state;
    delete byId("answer").dataset.gains;
    const figure = lead.find(({ className }) => className === "figure");
    byId("badge").textContent = figure
      ? `Gain: ${figure.textContent}`
      : BADGES[state] ?? "See below";
    byId("headline").replaceChildren(...lead);
    byId("details").replaceChildren(...details);
  };

  foa.answer = {
    IDLE_LINE: "The railway shortens no trip. Try a higher speed, or a shorter wait.",

    clear: () => show("empty", []),

    /** The last answer stays, dimmed, so that the page does not jump. */
    wait() {
      if (byId("answer").dataset.state === "empty") show("solving", [paragraph("Solving…")]);
      byId("answer").dataset.state = "solving";
      byId("badge").textContent = BADGES.solving;
    },

    refuse: (state, text) => show(state, [paragraph(text, "warning")]),

    show(title, change, layers, goTo) {
      const layer = (name) => layers.find((layer) => layer.name === name);
      const moves = whoMoves(change, layer("workers_change"), goTo);
      if (!change.in_range) {
        const text = "Out of range, so no gain is given. In some zone, the benefit that firms " +
          "get from each other changes by over a quarter of the wage. The model's evidence " +
          "covers smaller changes only.";
        return show("out-of-range", [paragraph(text, "warning")], moves);
      }
      const warnings = [];
      if (change.tipped) {
        warnings.push("The city tips into another pattern, so this is far less sure.");
      }
      if (change.idleLine) warnings.push(this.IDLE_LINE);
      if (change.total === null) warnings.push("This scenario's gains are not defined.");
      const lead = warnings.map((text) => paragraph(text, "warning"));
      if (change.total === null) return show("no-gain", lead, moves);
      const appraisal = appraise(change);
      lead.push(element("h2", {}, title), ...headline(change, appraisal));
      const gains = whoGains(change, layer("resident_gain"), goTo);
      show("solved", lead, [...bySource(change, appraisal), ...gains, ...moves]);
      const { total, households, landlords, sources } = change;
      const inFull = {
        total,
        households,
        landlords,
        ...sources,
        headline: (appraisal ?? change).total,
      };
      byId("answer").dataset.gains = JSON.stringify(inFull);
    },
  };
}
